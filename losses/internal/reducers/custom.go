package reducers

import (
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// Custom returns the reducer that a user's risk computes. The function gets the losses and
// their probabilities, and writes its derivatives to slopes, which arrive zeroed.
func Custom(f func(slopes, losses, probabilities []float64) float64) Reducer {
	return finiteOnly{&custom{f: f}}
}

type custom struct {
	f                             func(slopes, losses, probabilities []float64) float64
	slopes, losses, probabilities []float64 // scratch
}

// Reduce hands over a copy of the losses, since the halves of a draw need them again.
func (r *custom) Reduce(s Set, weight float64) (float64, error) {
	n := len(s.Outcomes)
	r.slopes, r.probabilities = buffer.Resize(r.slopes, n), buffer.Resize(r.probabilities, n)
	r.losses = append(r.losses[:0], s.Outcomes...)
	clear(r.slopes)
	kernel.Fill(r.probabilities, 1/float64(n))
	s.weigh(r.probabilities)
	value := r.f(r.slopes, r.losses, r.probabilities)
	kernel.Axpy(s.Cotangents, weight, r.slopes)
	return value, nil
}
