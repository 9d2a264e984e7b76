package reducers

import (
	"slices"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// Misfit returns the reducer Σₖ weightsₖ·(E vₖ − targetsₖ)², for outcomes v of as many values. The
// weights may also be a symmetric matrix, with a value for each pair of them.
//
// The square of a mean of n residuals r is too large, by their variance over n, so training on it
// would shrink the variance too. The reducer multiplies residuals of different samples alone,
//
//	((Σ r)² − Σ r²) / (n·(n − 1)),
//
// which is unbiased for n ≥ 2, and so is its derivative. It can be negative.
func Misfit(targets, weights []float64) Reducer {
	width := len(targets)
	return &misfit{targets, weights, make([]float64, width), make([]float64, width), make([]float64, width)}
}

type misfit struct {
	targets, weights   []float64
	sums, others, pull []float64 // scratch
}

func (r *misfit) Reduce(s Set, weight float64) (loss float64, _ error) {
	width := len(r.targets)
	n := len(s.Outcomes) / width
	share := 1 / float64(n*(n-1))
	kernel.Scale(r.sums, -float64(n-1), r.targets)
	kernel.AddColumnSums(r.sums, kernel.NewMatrix(n, width, s.Outcomes))
	cotangents := s.Cotangents
	for row := range slices.Chunk(s.Outcomes, width) {
		kernel.Sub(r.others, r.sums, row) // the sum of all residuals but this one
		r.weigh(r.pull, r.others)
		loss += kernel.Dot(row, r.pull) - kernel.Dot(r.targets, r.pull)
		kernel.Axpy(cotangents[:width], 2*weight*share, r.pull)
		cotangents = cotangents[width:]
	}
	return share * loss, nil
}

func (r *misfit) weigh(dst, residuals []float64) {
	if len(r.weights) == len(dst) {
		kernel.Mul(dst, residuals, r.weights)
		return
	}
	for k := range dst {
		dst[k] = kernel.Dot(residuals, buffer.Row(r.weights, len(dst), k))
	}
}
