package losses

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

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

func (f SquaredError) start(width, outers int) (reducer, error) {
	var err error
	if outers < 1 {
		err = errors.New("SquaredError needs an outer sample, whose first value is the observation")
	} else if f.Correction < SubtractVariance || f.Correction > OneHalf {
		err = fmt.Errorf("the correction is %d; choose SubtractVariance, BothHalves or OneHalf", f.Correction)
	}
	return f, cmp.Or(err, checkScalar("SquaredError", width))
}

// residual returns u − mean of v.
func (s set) residual() float64 { return s.outer[0] - floats.Sum(s.outcomes)/float64(len(s.outcomes)) }

// pullResidual adds the cotangents of factor times the residual.
func (s set) pullResidual(factor float64) {
	floats.AddConst(-factor/float64(len(s.cotangents)), s.cotangents)
}

func (SquaredError) reduce(s set, weight float64) (float64, error) {
	r := s.residual()
	s.pullResidual(2 * weight * r)
	return r * r, nil
}

func (f SquaredError) reduceCorrected(s set, weight float64) float64 {
	if f.Correction == SubtractVariance {
		r, m := s.residual(), float64(len(s.outcomes))
		mean, pairs, loss := s.outer[0]-r, 1/(m*(m-1)), r*r
		for i, v := range s.outcomes {
			loss -= (v - mean) * (v - mean) * pairs
			s.cotangents[i] -= 2 * weight * (r/m + (v-mean)*pairs)
		}
		return loss
	}
	a, b := s.halves()
	ra, rb := a.residual(), b.residual()
	if f.Correction == OneHalf {
		b.pullResidual(2 * weight * ra)
	} else {
		a.pullResidual(weight * rb)
		b.pullResidual(weight * ra)
	}
	return ra * rb
}
