package reducers

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// LogMeanExp returns the reducer λ·ln(mean of exp(v/λ)), for a λ of either sign.
func LogMeanExp(lambda float64) Reducer {
	r := &manyLogMeanExps{logMeanExp: logMeanExp{lambda: math.Abs(lambda)}}
	if lambda < 0 { // the soft minimum is the soft maximum with its outcomes and its value negated
		return InUnits(r, -1)
	}
	return r
}

type logMeanExp struct {
	lambda  float64
	weights []float64 // scratch
	shifted []float64 // scratch
}

func (r *logMeanExp) Price() float64 { return r.lambda }

func (r *logMeanExp) inverse() float64 { return min(1/r.lambda, math.MaxFloat64) }

func (r *logMeanExp) Reduce(s Set, weight float64) (float64, error) {
	n := len(s.Outcomes)
	if s.LogWeights != nil { // w·exp(v/λ) = exp((v + λ·ln w)/λ)
		r.shifted = append(r.shifted[:0], s.Outcomes...)
		kernel.Axpy(r.shifted, r.lambda, s.LogWeights)
		s.Outcomes = r.shifted
	}
	if n == 1 {
		s.Cotangents[0] += weight
		return s.Outcomes[0], nil
	}
	r.weights = buffer.Resize(r.weights, n)
	// Shifted by the maximum, no term overflows and their sum is at least 1.
	top, inverse := kernel.Max(s.Outcomes), r.inverse()
	if math.IsInf(top, -1) { // all are masked
		clear(r.weights)
		return top, nil
	}
	for i, v := range s.Outcomes {
		r.weights[i] = (v - top) * inverse
	}
	kernel.Exp(r.weights, r.weights)
	s.weigh(r.weights)
	sum := kernel.Sum(r.weights)
	kernel.Axpy(s.Cotangents, weight/sum, r.weights)
	if mean := sum / float64(n); mean < 1-nearlyEven {
		return top + r.lambda*math.Log(mean), nil
	}
	return top + r.lambda*r.logNearOne(s, top), nil
}

// For a huge λ the terms round to 1, and their logarithm loses the answer. So a mean
// within nearlyEven of 1 is computed again, by logNearOne.
const nearlyEven = 1e-6

func (r *logMeanExp) logNearOne(s Set, top float64) float64 {
	var excess float64
	for i, v := range s.Outcomes {
		excess += s.weight(i) * math.Expm1((v-top)*r.inverse())
	}
	return math.Log1p(excess / float64(len(s.Outcomes)))
}

// manyLogMeanExps takes the exponentials and the logarithms of all its sets together.
// It is a type of its own, because reducers that embed a logMeanExp change its loss.
type manyLogMeanExps struct {
	logMeanExp
	terms, tops, logs []float64
}

func (r *manyLogMeanExps) reduceEach(s *Sets, scale float64) (loss float64) {
	size, n := s.size, len(s.Outcomes)/s.size
	if size == 1 {
		for i, weight := range s.weights {
			for j := i * s.perDraw; j < (i+1)*s.perDraw; j++ {
				s.Cotangents[j] += scale * weight
				loss += weight * s.Outcomes[j]
			}
		}
		return scale * loss
	}
	r.exponentiate(s.Outcomes, size)
	r.logs = buffer.Resize(r.logs, n)
	for i, weight := range s.weights {
		for j := i * s.perDraw; j < (i+1)*s.perDraw; j++ {
			if r.logs[j] = 0; math.IsInf(r.tops[j], -1) { // all are masked
				continue
			}
			var sum float64
			terms, cotangents := buffer.Row(r.terms, size, j), buffer.Row(s.Cotangents, size, j)
			for _, term := range terms {
				sum += term
			}
			pull := scale * weight / sum
			for k, term := range terms {
				cotangents[k] += pull * term
			}
			r.logs[j] = sum / float64(size)
		}
	}
	kernel.Log(r.logs, r.logs)
	for i, weight := range s.weights {
		for j := i * s.perDraw; j < (i+1)*s.perDraw; j++ {
			if r.logs[j] > -nearlyEven {
				r.logs[j] = r.logNearOne(Set{Outcomes: buffer.Row(s.Outcomes, size, j)}, r.tops[j])
			}
			loss += weight * (r.tops[j] + r.lambda*r.logs[j])
		}
	}
	return scale * loss
}

// exponentiate sets the tops of the sets, and the terms exp((v − top)/λ).
func (r *manyLogMeanExps) exponentiate(outcomes []float64, size int) {
	r.terms, r.tops = buffer.Resize(r.terms, len(outcomes)), buffer.Resize(r.tops, len(outcomes)/size)
	inverse := r.inverse()
	for j := range r.tops {
		own, terms := buffer.Row(outcomes, size, j), buffer.Row(r.terms, size, j)
		top := own[0]
		for _, v := range own[1:] {
			top = max(top, v)
		}
		for k, v := range own {
			terms[k] = (v - top) * inverse
		}
		r.tops[j] = top
	}
	kernel.Exp(r.terms, r.terms)
}
