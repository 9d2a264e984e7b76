package losses

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/mlmc"
)

// CVaR is conditional value at risk: the mean of the worst share 1 − α of the
// losses v,
//
//	CVaR = min over t of t + E max(v − t, 0)/(1 − α)
//
// (Bhavsar and Prashanth, example 2). A loss at the edge of that share counts in
// part, so it is exact for a sample of any size. It is also the greatest mean
// under weights of at most 1/(1 − α) times the usual ones.
type CVaR struct {
	Alpha float64 // α, above 0 and below 1; the default is 0.95
}

func (f CVaR) alpha() float64 { return cmp.Or(f.Alpha, 0.95) }

// String names the risk and its settings.
func (f CVaR) String() string { return fmt.Sprint("CVaR at ", f.alpha()) }

func (CVaR) rates() mlmc.Rates       { return tailRates }
func (f CVaR) forScale(float64) Risk { return f }

func (f CVaR) ofNormal(mean, deviation float64) (float64, bool) {
	normal := distuv.UnitNormal
	return mean + deviation*normal.Prob(normal.Quantile(f.alpha()))/(1-f.alpha()), true
}

func (f CVaR) start(width, _ int) (reducer, error) {
	if alpha := f.alpha(); !(alpha > 0 && alpha < 1) {
		return nil, fmt.Errorf("alpha is %v; it must be above 0 and below 1, such as 0.95 for the worst 5%% of the losses", alpha)
	}
	return finiteOnly{&cvar{tail: 1 - f.alpha()}}, checkScalar("CVaR", width)
}

type cvar struct {
	tail    float64
	scratch []float64
}

func (r *cvar) reduce(s set, weight float64) (float64, error) {
	count := r.tail * float64(len(s.outcomes))
	r.scratch = append(r.scratch[:0], s.outcomes...)
	edge := selectDescending(r.scratch, int(math.Ceil(count))-1)
	var excess, above, ties float64
	for i, v := range s.outcomes {
		if v > edge {
			excess, above = excess+(v-edge), above+1
			s.cotangents[i] += weight / count
		} else if v == edge {
			ties++
		}
	}
	// Losses at the edge share what weight is left, whatever their order.
	rest := weight * (1 - above/count) / ties
	for i, v := range s.outcomes {
		if v == edge {
			s.cotangents[i] += rest
		}
	}
	return edge + excess/count, nil
}

// selectDescending returns what v[k] would be if v were sorted from the greatest
// down, and reorders v. It is Hoare's selection, with random pivots so that it
// takes linear time on sorted values too.
func selectDescending(v []float64, k int) float64 {
	var pivots mlmc.Stream
	for low, high := 0, len(v)-1; low < high; {
		pivot, i, j := v[low+pivots.IntN(high-low+1)], low, high
		for i <= j {
			for v[i] > pivot {
				i++
			}
			for v[j] < pivot {
				j--
			}
			if i <= j {
				v[i], v[j] = v[j], v[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			low = i
		}
		if k < i {
			high = j
		}
	}
	return v[k]
}
