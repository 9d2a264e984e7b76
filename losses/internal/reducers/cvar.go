package reducers

import (
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
)

// CVaR returns the reducer that takes the mean of the worst share tail of the outcomes.
func CVaR(tail float64) Reducer { return Finite{&cvar{tail: tail}} }

type cvar struct {
	tail    float64
	scratch []float64
}

func (r *cvar) Reduce(s Set, weight float64) (float64, error) {
	count := r.tail * float64(len(s.Outcomes))
	r.scratch = append(r.scratch[:0], s.Outcomes...)
	edge := selectDescending(r.scratch, int(math.Ceil(count))-1)
	var excess, above, ties float64
	for i, v := range s.Outcomes {
		if v > edge {
			excess, above = excess+(v-edge), above+1
			s.Cotangents[i] += weight / count
		} else if v == edge {
			ties++
		}
	}
	// Losses at the edge share what weight is left, whatever their order.
	rest := weight * (1 - above/count) / ties
	for i, v := range s.Outcomes {
		if v == edge {
			s.Cotangents[i] += rest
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
