package reducers

import (
	"slices"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// Mean is the reducer of an ordinary expectation.
type Mean struct{}

// Reduce returns the mean of the outcomes.
func (Mean) Reduce(s Set, weight float64) (float64, error) {
	n := float64(len(s.Outcomes))
	kernel.AddConst(s.Cotangents, weight/n, s.Cotangents)
	return kernel.Sum(s.Outcomes) / n, nil
}

type ofMean struct {
	f          func(grad, mean, outer []float64) (float64, error)
	mean, grad []float64
}

// OfMean returns the reducer that applies f to the mean row of a set. The function writes its
// derivative to grad, which arrives zeroed.
func OfMean(width int, f func(grad, mean, outer []float64) (float64, error)) Reducer {
	return &ofMean{f: f, mean: make([]float64, width), grad: make([]float64, width)}
}

func (r *ofMean) Reduce(s Set, weight float64) (float64, error) {
	width := len(r.mean)
	share := float64(width) / float64(len(s.Outcomes))
	clear(r.mean)
	clear(r.grad)
	for row := range slices.Chunk(s.Outcomes, width) {
		for j, v := range row {
			r.mean[j] += share * v
		}
	}
	loss, err := r.f(r.grad, r.mean, s.Outer)
	for row := range slices.Chunk(s.Cotangents, width) {
		for j, g := range r.grad {
			row[j] += weight * share * g
		}
	}
	return loss, err
}
