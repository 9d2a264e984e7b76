package losses

import (
	"cmp"
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// LogMeanExp is the reducer
//
//	λ·ln(mean of exp(v/λ))
//
// of scalar outcomes v: a soft maximum, which is their mean for a large λ and
// their greatest for a small one. An outcome of −Inf is masked: it adds 0 to the
// mean, and gets no gradient.
type LogMeanExp struct {
	Lambda float64 // λ; the default is 1
}

// The exponential has no bounded derivatives, so b = 1 is all that is known (Hu
// et al., section 4.1).
func (LogMeanExp) rates() mlmc.Rates { return mlmc.Rates{Bias: 1, Variance: 1, Cost: 1} }

func (f LogMeanExp) start(width, _ int) (reducer, error) {
	lambda := cmp.Or(f.Lambda, 1)
	r := &manyLogMeanExps{logMeanExp: logMeanExp{lambda: lambda}}
	return r, cmp.Or(checkPositive(setting{"lambda", lambda}), checkScalar("LogMeanExp", width))
}

type logMeanExp struct {
	lambda  float64
	weights []float64 // scratch
}

func (r *logMeanExp) price() float64 { return r.lambda }

func (r *logMeanExp) inverse() float64 { return min(1/r.lambda, math.MaxFloat64) }

func (r *logMeanExp) reduce(s set, weight float64) (float64, error) {
	n := len(s.outcomes)
	if n == 1 {
		s.cotangents[0] += weight
		return s.outcomes[0], nil
	}
	r.weights = resize(r.weights, n)
	// Shifted by the maximum, no term overflows and their sum is at least 1.
	top, inverse := kernel.Max(s.outcomes), r.inverse()
	if math.IsInf(top, -1) { // all are masked
		clear(r.weights)
		return top, nil
	}
	for i, v := range s.outcomes {
		r.weights[i] = (v - top) * inverse
	}
	kernel.Exp(r.weights, r.weights)
	sum := kernel.Sum(r.weights)
	kernel.Axpy(s.cotangents, weight/sum, r.weights)
	if mean := sum / float64(n); mean < 1-nearlyEven {
		return top + r.lambda*math.Log(mean), nil
	}
	return top + r.lambda*r.logNearOne(s.outcomes, top), nil
}

// For a huge λ the terms round to 1, and their logarithm loses the answer. So a mean
// within nearlyEven of 1 is computed again, by logNearOne.
const nearlyEven = 1e-6

func (r *logMeanExp) logNearOne(outcomes []float64, top float64) float64 {
	var excess float64
	for _, v := range outcomes {
		excess += math.Expm1((v - top) * r.inverse())
	}
	return math.Log1p(excess / float64(len(outcomes)))
}
