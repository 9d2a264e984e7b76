package losses

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// smallSet is the most outcomes of a set whose reduction costs less than a call does.
const smallSet = 16

// A smallReducer is a reducer of scalar outcomes that can take many small sets at once.
type smallReducer interface {
	// reduceEach is reduce for each of the sets, with its weight times scale. It
	// returns the sum of the losses, weighted alike.
	reduceEach(s *sets, scale float64) float64
}

// sets are those of several draws, one after another. Each draw has the same number
// of sets, and each set the same size.
type sets struct {
	outcomes, cotangents []float64
	weights, outer       []float64 // a value and a row for each draw
	size, perDraw        int
}

func (SquaredError) reduceEach(s *sets, scale float64) (loss float64) {
	size, share, outers := s.size, 1/float64(s.size), len(s.outer)/len(s.weights)
	at := 0
	for i, weight := range s.weights {
		for range s.perDraw {
			var sum float64
			for _, v := range s.outcomes[at : at+size] {
				sum += v
			}
			r := s.outer[i*outers] - sum*share
			pull, cotangents := 2*scale*weight*r*share, s.cotangents[at:at+size]
			for j := range cotangents {
				cotangents[j] -= pull
			}
			loss, at = loss+weight*r*r, at+size
		}
	}
	return scale * loss
}

// manyLogMeanExps takes the exponentials and the logarithms of all its sets together.
// It is a type of its own, because reducers that embed a logMeanExp change its loss.
type manyLogMeanExps struct {
	logMeanExp
	terms, tops, logs []float64
}

func (r *manyLogMeanExps) reduceEach(s *sets, scale float64) (loss float64) {
	size, n := s.size, len(s.outcomes)/s.size
	if size == 1 {
		for i, weight := range s.weights {
			for j := i * s.perDraw; j < (i+1)*s.perDraw; j++ {
				s.cotangents[j] += scale * weight
				loss += weight * s.outcomes[j]
			}
		}
		return scale * loss
	}
	r.exponentiate(s.outcomes, size)
	r.logs = resize(r.logs, n)
	for i, weight := range s.weights {
		for j := i * s.perDraw; j < (i+1)*s.perDraw; j++ {
			if r.logs[j] = 0; math.IsInf(r.tops[j], -1) { // all are masked
				continue
			}
			var sum float64
			terms, cotangents := cut(r.terms, size, j, j+1), cut(s.cotangents, size, j, j+1)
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
				r.logs[j] = r.logNearOne(cut(s.outcomes, size, j, j+1), r.tops[j])
			}
			loss += weight * (r.tops[j] + r.lambda*r.logs[j])
		}
	}
	return scale * loss
}

// exponentiate sets the tops of the sets, and the terms exp((v − top)/λ).
func (r *manyLogMeanExps) exponentiate(outcomes []float64, size int) {
	r.terms, r.tops = resize(r.terms, len(outcomes)), resize(r.tops, len(outcomes)/size)
	inverse := r.inverse()
	for j := range r.tops {
		own, terms := cut(outcomes, size, j, j+1), cut(r.terms, size, j, j+1)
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
