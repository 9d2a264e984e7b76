package catalog

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/models"
)

// probabilityBins is the number of equal parts into which a chart cuts the probabilities.
const probabilityBins = 10

// classCharts shows how well each class is told from the others, and how often predicted
// probabilities come true.
func classCharts(m *models.Model, t *data.Table, logits []float64) ([]report.Chart, error) {
	predicted, probabilities, err := m.Classify(logits)
	if err != nil {
		return nil, err
	}
	classes := m.Spec().Classes
	var b bins
	if len(classes) > 2 {
		for i, class := range predicted {
			b.add(slices.Max(probabilities[i]), class == t.Label(i))
		}
		return []report.Chart{errorsByClass(classes, predicted, t), b.calibration("probability of the predicted class")}, nil
	}
	for i, p := range probabilities {
		b.add(p[1], t.Label(i) == classes[1])
	}
	label := "predicted probability of class " + classes[1]
	spread := newChart("Predictions for each class", label, "rows")
	for class, name := range classes {
		s := report.Series{Name: "class " + name, Style: report.Marked}
		for bin, n := range b.counts[class] {
			s.Add((float64(bin)+0.5)/probabilityBins, n)
		}
		spread.Series = append(spread.Series, s)
	}
	spread.X.Max = 1
	return []report.Chart{spread, b.calibration(label)}, nil
}

// bins count predictions by their probability, apart for those that came true.
type bins struct {
	counts [2][probabilityBins]float64
	sums   [probabilityBins]float64
}

func (b *bins) add(probability float64, cameTrue bool) {
	if math.IsNaN(probability) {
		return
	}
	bin, outcome := min(int(probability*probabilityBins), probabilityBins-1), 0
	if cameTrue {
		outcome = 1
	}
	b.counts[outcome][bin]++
	b.sums[bin] += probability
}

// calibration joins neighbouring bins until they hold enough rows for a share to mean something.
func (b *bins) calibration(label string) report.Chart {
	const fewestRows = 10
	observed := report.Series{Name: "rows of like probability", Style: report.Marked}
	left := floats.Sum(b.counts[0][:]) + floats.Sum(b.counts[1][:])
	var rows, cameTrue, sum float64
	for bin := range b.sums {
		n := b.counts[0][bin] + b.counts[1][bin]
		rows, cameTrue, sum, left = rows+n, cameTrue+b.counts[1][bin], sum+b.sums[bin], left-n
		if min(rows, left) >= fewestRows || (left == 0 && rows > 0) {
			observed.Add(sum/rows, cameTrue/rows)
			rows, cameTrue, sum = 0, 0, 0
		}
	}
	return newChart("Observed against predicted", label, "observed share", observed,
		report.Series{Name: "well calibrated", X: []float64{0, 1}, Y: []float64{0, 1}, Style: report.Reference})
}

// errorsByClass charts the classes whose rows are most often taken for another.
func errorsByClass(classes, predicted []string, t *data.Table) report.Chart {
	const mostClasses = 15
	rows, wrong := map[string]float64{}, map[string]float64{}
	for i, class := range predicted {
		if rows[t.Label(i)]++; class != t.Label(i) {
			wrong[t.Label(i)]++
		}
	}
	classes = slices.DeleteFunc(classes, func(class string) bool { return rows[class] == 0 })
	slices.SortStableFunc(classes, func(a, b string) int { return cmp.Compare(wrong[b]/rows[b], wrong[a]/rows[a]) })
	var names []string
	var shares []float64
	for _, class := range classes[:min(len(classes), mostClasses)] {
		names = append(names, fmt.Sprintf("%s (%.0f of %.0f)", class, wrong[class], rows[class]))
		shares = append(shares, 100*wrong[class]/rows[class])
	}
	return namedBars("Errors by class", "rows taken for another class, in %", names, shares)
}
