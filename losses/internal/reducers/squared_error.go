package reducers

import (
	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/buffer"
)

// SquaredError is the reducer (u − mean of v)², where u is the first value of the outer sample.
type SquaredError struct {
	// Halves corrects the bias by the product of two halves' residuals, and not by the
	// outcomes' variance. OneHalf then differentiates only the second.
	Halves, OneHalf bool
}

// residual returns u − mean of v.
func (s Set) residual() float64 { return s.Outer[0] - floats.Sum(s.Outcomes)/float64(len(s.Outcomes)) }

// pullResidual adds the cotangents of factor times the residual.
func (s Set) pullResidual(factor float64) {
	floats.AddConst(-factor/float64(len(s.Cotangents)), s.Cotangents)
}

// Reduce returns the squared residual.
func (SquaredError) Reduce(s Set, weight float64) (float64, error) {
	r := s.residual()
	s.pullResidual(2 * weight * r)
	return r * r, nil
}

// ReduceCorrected returns an unbiased estimate of the square of the residual's mean.
func (f SquaredError) ReduceCorrected(s Set, weight float64) float64 {
	if !f.Halves {
		return lessVariance(s.Outcomes, s.Cotangents, s.Outer[0], weight)
	}
	a, b := s.halves()
	ra, rb := a.residual(), b.residual()
	if f.OneHalf {
		b.pullResidual(2 * weight * ra)
	} else {
		a.pullResidual(weight * rb)
		b.pullResidual(weight * ra)
	}
	return ra * rb
}

// lessVariance returns the squared residual, less the variance of the outcomes' mean.
func lessVariance(outcomes, cotangents []float64, target, weight float64) float64 {
	m, mean := float64(len(outcomes)), 0.0
	for _, v := range outcomes {
		mean += v
	}
	mean /= m
	r, pairs := target-mean, 1/(m*(m-1))
	loss := r * r
	for i, v := range outcomes {
		loss -= (v - mean) * (v - mean) * pairs
		cotangents[i] -= 2 * weight * (r/m + (v-mean)*pairs)
	}
	return loss
}

func (f SquaredError) correctEach(s *Sets) (loss float64) {
	outers := len(s.Outer) / len(s.weights)
	for i, weight := range s.weights {
		outcomes, cotangents := buffer.Row(s.Outcomes, s.size, i), buffer.Row(s.Cotangents, s.size, i)
		if f.Halves {
			loss += weight * f.ReduceCorrected(Set{Outcomes: outcomes, Cotangents: cotangents, Outer: s.Outer[i*outers:]}, weight)
		} else {
			loss += weight * lessVariance(outcomes, cotangents, s.Outer[i*outers], weight)
		}
	}
	return loss
}

func (SquaredError) reduceEach(s *Sets, scale float64) (loss float64) {
	size, share, outers := s.size, 1/float64(s.size), len(s.Outer)/len(s.weights)
	at := 0
	for i, weight := range s.weights {
		for range s.perDraw {
			var sum float64
			for _, v := range s.Outcomes[at : at+size] {
				sum += v
			}
			r := s.Outer[i*outers] - sum*share
			pull, cotangents := 2*scale*weight*r*share, s.Cotangents[at:at+size]
			for j := range cotangents {
				cotangents[j] -= pull
			}
			loss, at = loss+weight*r*r, at+size
		}
	}
	return scale * loss
}

// Replication is the reducer mean of (v − p)², where the price p is trained.
type Replication struct{ price, slope float64 }

// Params counts the price.
func (*Replication) Params() int { return 1 }

// Prepare sets the price.
func (r *Replication) Prepare(c Call) { r.price, r.slope = c.Params[0], 0 }

// AddGradient adds the derivative with respect to the price.
func (r *Replication) AddGradient(grad []float64, scale float64) { grad[0] += scale * r.slope }

// Reduce returns the mean squared difference of the outcomes from the price.
func (r *Replication) Reduce(s Set, weight float64) (loss float64, _ error) {
	share := 1 / float64(len(s.Outcomes))
	for i, v := range s.Outcomes {
		miss := v - r.price
		s.Cotangents[i] += 2 * weight * share * miss
		loss, r.slope = loss+share*miss*miss, r.slope-2*weight*share*miss
	}
	return loss, nil
}
