package losses

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
)

// SquaredError is the reducer (u − mean of v)², for scalar outcomes v, where u
// is the first value of the outer sample. Beside the multilevel schemes it
// supports [mlmc.Squared], in the form that Correction selects.
type SquaredError struct {
	Correction Correction
}

// A Correction is one of the three unbiased gradients of a squared error in
// section 3 of Goda and Kitade. At equal cost each has no less variance than the
// one listed before it (their theorem 3). With residuals r = u − mean:
type Correction int

const (
	// SubtractVariance is their third. It differentiates r² − s²/M, where s² is the
	// variance of the M outcomes.
	SubtractVariance Correction = iota
	// BothHalves is their second. It differentiates r_a·r_b, the product of the two
	// halves' residuals.
	BothHalves
	// OneHalf is their first: 2·r_a·∇r_b.
	OneHalf
)

func (SquaredError) rates() mlmc.Rates { return smoothOfMean }

func (f SquaredError) start(width, outers int) (reducers.Reducer, error) {
	var err error
	if outers < 1 {
		err = errors.New("SquaredError needs an outer sample, whose first value is the observation")
	} else if f.Correction < SubtractVariance || f.Correction > OneHalf {
		err = fmt.Errorf("the correction is %d; choose SubtractVariance, BothHalves or OneHalf", f.Correction)
	}
	r := reducers.SquaredError{Halves: f.Correction != SubtractVariance, OneHalf: f.Correction == OneHalf}
	return r, cmp.Or(err, checkScalar("SquaredError", width))
}
