package reducers

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// WeightedMean lets a function of the mean outcome take importance weights, by giving it each
// outcome times its weight. The result is a [Corrector] if r is one.
func WeightedMean(r Reducer) Reducer {
	if c, ok := r.(Corrector); ok {
		return &weightedCorrector{weightedMean{inner: r}, c}
	}
	return &weightedMean{inner: r}
}

type weightedMean struct {
	inner                         Reducer
	weights, products, cotangents []float64 // scratch
}

func (r *weightedMean) Reduce(s Set, weight float64) (float64, error) {
	loss, err := r.inner.Reduce(r.multiply(s), weight)
	r.pullBack(s)
	return loss, err
}

// multiply returns the set of the outcomes times their weights.
func (r *weightedMean) multiply(s Set) Set {
	n, width := len(s.Outcomes), len(s.Outcomes)/len(s.LogWeights)
	r.weights, r.products, r.cotangents = buffer.Resize(r.weights, n), buffer.Resize(r.products, n), buffer.Resize(r.cotangents, n)
	for i, logWeight := range s.LogWeights {
		kernel.Fill(buffer.Row(r.weights, width, i), math.Exp(logWeight))
	}
	kernel.Mul(r.products, r.weights, s.Outcomes)
	clear(r.cotangents)
	return Set{Outcomes: r.products, Cotangents: r.cotangents, Outer: s.Outer}
}

func (r *weightedMean) pullBack(s Set) {
	kernel.Mul(r.cotangents, r.cotangents, r.weights)
	kernel.Add(s.Cotangents, s.Cotangents, r.cotangents)
}

type weightedCorrector struct {
	weightedMean
	corrector Corrector
}

func (r *weightedCorrector) ReduceCorrected(s Set, weight float64) float64 {
	loss := r.corrector.ReduceCorrected(r.multiply(s), weight)
	r.pullBack(s)
	return loss
}

// WeightedRisk lets a risk take importance weights, which it scales to a mean of 1 within each
// set. That adds a bias of the same order as the risk's own, and the levels remove both.
func WeightedRisk(r Reducer) Reducer { return &weightedRisk{inner: r} }

type weightedRisk struct {
	inner   Reducer
	weights []float64 // scratch
}

func (r *weightedRisk) Reduce(s Set, weight float64) (float64, error) {
	const lowest = -300 // a risk needs weights above 0
	top := kernel.Max(s.LogWeights)
	r.weights = buffer.Resize(r.weights, len(s.LogWeights))
	for i, logWeight := range s.LogWeights {
		r.weights[i] = math.Exp(max(logWeight-top, lowest))
	}
	kernel.Scale(r.weights, float64(len(r.weights))/kernel.Sum(r.weights), r.weights)
	s.Weights, s.LogWeights = r.weights, nil
	return r.inner.Reduce(s, weight)
}
