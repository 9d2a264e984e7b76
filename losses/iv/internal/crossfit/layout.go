package crossfit

import (
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/losses/internal/instruments"
)

// A layout says what the components of a mixture stand for. The treatments that have two values,
// among them the indicators of categories, together put a row into a case. Each case has some
// normal components for the other treatments. Without such others, the mixture is a classifier.
type layout struct {
	continuous []int       // the other treatments
	gaps       []float64   // for each of those, the least distance between two of its values
	cases      [][]float64 // for each, the treatments, with 0 for the continuous ones
	caseOf     []int       // each row's
	normals    int         // in each case
}

const (
	flexibleNormals = 5
	mostCases       = 64
)

func newLayout(d *instruments.Design, flexible bool) (layout, error) {
	l := layout{normals: 1, caseOf: make([]int, d.Rows.Len())}
	for j, c := range instruments.Contrasts(d.Spec) {
		if !c.TwoValued {
			l.continuous, l.gaps = append(l.continuous, j), append(l.gaps, leastGap(d.X[j]))
		}
	}
	if flexible && len(l.continuous) > 0 {
		l.normals = flexibleNormals
	}
	treatments := make([]float64, len(d.X))
	for _, i := range d.Rows.Numbers() {
		for j, x := range d.X {
			if !slices.Contains(l.continuous, j) {
				treatments[j] = x[i]
			}
		}
		if l.caseOf[i] = slices.IndexFunc(l.cases, func(c []float64) bool { return slices.Equal(c, treatments) }); l.caseOf[i] < 0 {
			l.caseOf[i], l.cases = len(l.cases), append(l.cases, slices.Clone(treatments))
		}
		if len(l.cases) > mostCases {
			return l, fmt.Errorf("the treatments' categories occur in more than %d combinations, which is too many for a classifier; "+
				"merge some, or keep both stages linear", mostCases)
		}
	}
	return l, nil
}

func (l layout) components() int { return len(l.cases) * l.normals }

func leastGap(column []float64) float64 {
	values, gap := slices.Compact(slices.Sorted(slices.Values(column))), math.Inf(1)
	for i, v := range values[1:] {
		gap = min(gap, v-values[i])
	}
	return gap
}
