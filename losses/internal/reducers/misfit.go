package reducers

import (
	"slices"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// Misfit returns the reducer Σₖ weightsₖ·(E vₖ − targetsₖ)², for outcomes v of as many values.
//
// The square of a mean of n residuals r is too large, by their variance over n, so training on it
// would shrink the variance too. The reducer multiplies residuals of different samples alone,
//
//	((Σ r)² − Σ r²) / (n·(n − 1)),
//
// which is unbiased for n ≥ 2, and so is its derivative. It can be negative.
func Misfit(targets, weights []float64) Reducer {
	width := len(targets)
	return &misfit{targets, weights, make([]float64, width), make([]float64, width)}
}

type misfit struct {
	targets, weights []float64
	sums, others     []float64 // scratch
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
		kernel.Mul(r.others, r.others, r.weights)
		loss += kernel.Dot(row, r.others) - kernel.Dot(r.targets, r.others)
		kernel.Axpy(cotangents[:width], 2*weight*share, r.others)
		cotangents = cotangents[width:]
	}
	return share * loss, nil
}
