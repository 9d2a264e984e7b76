package reducers

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/mlmc"
)

// CVaR returns the reducer that takes the mean of the worst share tail of the outcomes.
func CVaR(tail float64) Reducer { return finiteOnly{&cvar{tail: tail}} }

type cvar struct {
	tail    float64
	scratch []float64
}

func (r *cvar) Reduce(s Set, weight float64) (float64, error) {
	if s.Weights != nil {
		return (&spectral{weight: func(p float64) float64 { return min(1, p/r.tail) }}).Reduce(s, weight)
	}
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

// Spectral returns the reducer that gives the worst share p of the outcomes weight(p) in all.
func Spectral(weight func(p float64) float64) (Reducer, error) {
	r := &spectral{weight: weight, shares: map[int][]float64{}}
	const slack = 1e-9
	shares := r.sharesOf(256)
	valid := math.Abs(weight(0)) <= slack && math.Abs(weight(1)-1) <= slack
	for i, share := range shares {
		valid = valid && share >= -slack && share <= shares[max(0, i-1)]+slack
	}
	if !valid {
		return nil, errors.New("the Weight of a spectral risk must be concave and rise from 0 at 0 to 1 at 1: " +
			"it is the total weight of the worst share p of the losses")
	}
	return finiteOnly{r}, nil
}

type spectral struct {
	weight func(p float64) float64
	shares map[int][]float64 // by the size of a set, from the worst loss down
	order  []rankedLoss      // scratch
}

type rankedLoss struct {
	value float64
	index int
}

func (r *spectral) sharesOf(n int) []float64 {
	shares := r.shares[n]
	if shares == nil {
		shares = make([]float64, n)
		for i, before := 0, 0.0; i < n; i++ {
			total := r.weight(float64(i+1) / float64(n))
			shares[i], before = total-before, total
		}
		r.shares[n] = shares
	}
	return shares
}

// sharesIn returns the shares of a set's losses, once they are in order.
func (r *spectral) sharesIn(s Set) []float64 {
	if s.Weights == nil {
		return r.sharesOf(len(r.order))
	}
	shares := make([]float64, len(r.order))
	var worse, before float64
	for i, loss := range r.order {
		worse += s.Weights[loss.index]
		total := r.weight(min(1, worse/float64(len(shares))))
		shares[i], before = total-before, total
	}
	return shares
}

func (r *spectral) Reduce(s Set, weight float64) (value float64, _ error) {
	r.order = buffer.Resize(r.order, len(s.Outcomes))
	for i, v := range s.Outcomes {
		r.order[i] = rankedLoss{v, i}
	}
	slices.SortFunc(r.order, func(a, b rankedLoss) int { return cmp.Compare(b.value, a.value) })
	shares := r.sharesIn(s)
	// Equal losses share their weights, whatever order the sort left them in.
	for from, to := 0, 0; from < len(shares); from = to {
		v, total, ties := r.order[from].value, 0.0, 0.0
		for ; to < len(shares) && r.order[to].value == v; to++ {
			total, ties = total+shares[to], ties+s.weight(r.order[to].index)
		}
		value += total * v
		for _, tied := range r.order[from:to] {
			s.Cotangents[tied.index] += weight * total * s.weight(tied.index) / ties
		}
	}
	return value, nil
}
