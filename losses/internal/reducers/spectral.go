package reducers

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/buffer"
)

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
	return Finite{r}, nil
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

func (r *spectral) Reduce(s Set, weight float64) (value float64, _ error) {
	r.order = buffer.Resize(r.order, len(s.Outcomes))
	for i, v := range s.Outcomes {
		r.order[i] = rankedLoss{v, i}
	}
	slices.SortFunc(r.order, func(a, b rankedLoss) int { return cmp.Compare(b.value, a.value) })
	shares := r.sharesOf(len(r.order))
	// Equal losses share their weights, whatever order the sort left them in.
	for from, to := 0, 0; from < len(shares); from = to {
		v, total := r.order[from].value, 0.0
		for ; to < len(shares) && r.order[to].value == v; to++ {
			total += shares[to]
		}
		value += total * v
		for _, tied := range r.order[from:to] {
			s.Cotangents[tied.index] += weight * total / float64(to-from)
		}
	}
	return value, nil
}
