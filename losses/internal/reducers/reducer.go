// Package reducers turns the outcomes of a draw's samples into a loss and its derivatives.
// Package losses has the formulas, and checks the settings.
package reducers

import (
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Reducer is an outer function at work. It belongs to one goroutine.
type Reducer interface {
	// Reduce returns the loss of a set, and adds weight times its derivative to the set's
	// cotangents.
	Reduce(s Set, weight float64) (float64, error)
}

// A Set is some samples of one draw.
type Set struct {
	// Outcomes has a row for each sample, and Cotangents the loss's derivatives with respect
	// to them.
	Outcomes, Cotangents []float64
	// Outer is the draw's outer sample.
	Outer []float64
	// Weights say how much each sample counts. They are positive, with a mean of 1. They are
	// nil for the samples of a draw, which count alike, and only risks read them.
	Weights []float64
	// LogWeights, if set, are the logarithms of the samples' importance weights, whose expectation
	// is 1. A log-mean-exp reads them; any other reducer needs [WeightedMean] or [WeightedRisk].
	LogWeights []float64
}

func (s Set) halves() (a, b Set) {
	half := len(s.Outcomes) / 2
	weights := len(s.LogWeights) / 2
	return Set{Outcomes: s.Outcomes[:half], Cotangents: s.Cotangents[:half], Outer: s.Outer, LogWeights: s.LogWeights[:weights]},
		Set{Outcomes: s.Outcomes[half:], Cotangents: s.Cotangents[half:], Outer: s.Outer, LogWeights: s.LogWeights[weights:]}
}

// weight returns how much sample i counts.
func (s Set) weight(i int) float64 {
	if s.Weights == nil {
		return 1
	}
	return s.Weights[i]
}

// weigh multiplies a value for each sample by its weight.
func (s Set) weigh(values []float64) {
	if s.Weights != nil {
		kernel.Mul(values, values, s.Weights)
	}
}

// A Corrector is a reducer that can remove its own bias: see [mlmc.Squared].
type Corrector interface {
	ReduceCorrected(s Set, weight float64) float64
}

// A Preparer is a reducer that needs to know of each call of Sample before its first set.
type Preparer interface {
	Prepare(c Call)
}

// A Call describes one call of an oracle's Sample.
type Call struct {
	// Params are the reducer's own parameters, if it is [Trained].
	Params []float64
	// ValueOnly says that nobody will read the cotangents.
	ValueOnly bool
	Parallel  mlmc.Parallel
}

// A Trained reducer has parameters of its own, which follow the network's.
type Trained interface {
	Preparer
	Params() int
	// AddGradient adds scale times the gradient of all sets since Prepare.
	AddGradient(grad []float64, scale float64)
}

// A Priced reducer has a λ: the given one, or the one that its last set called for.
type Priced interface {
	Price() float64
}

// finiteOnly guards a reducer that sorts or iterates. An overflow in the network then becomes a
// loss of NaN, which training reports with its step and level.
type finiteOnly struct{ Reducer }

func (r finiteOnly) Reduce(s Set, weight float64) (float64, error) {
	if !kernel.AllFinite(s.Outcomes) {
		return math.NaN(), nil
	}
	return r.Reducer.Reduce(s, weight)
}

// InUnits applies a reducer whose settings are in the data's units to outcomes that were
// divided by unit. Its loss is divided by unit too.
func InUnits(r Reducer, unit float64) Reducer { return &inUnits{Reducer: r, unit: unit} }

type inUnits struct {
	Reducer
	unit   float64
	losses []float64 // scratch
}

func (r *inUnits) Reduce(s Set, weight float64) (float64, error) {
	r.losses = buffer.Resize(r.losses, len(s.Outcomes))
	kernel.Scale(r.losses, r.unit, s.Outcomes)
	s.Outcomes = r.losses
	value, err := r.Reducer.Reduce(s, weight)
	return value / r.unit, err
}

// Mean is the reducer of an ordinary expectation.
type Mean struct{}

// Reduce returns the mean of the outcomes.
func (Mean) Reduce(s Set, weight float64) (float64, error) {
	n := float64(len(s.Outcomes))
	if s.Weights != nil {
		kernel.Axpy(s.Cotangents, weight/n, s.Weights)
		return kernel.Dot(s.Outcomes, s.Weights) / n, nil
	}
	kernel.AddConst(s.Cotangents, weight/n, s.Cotangents)
	return kernel.Sum(s.Outcomes) / n, nil
}

// Variance is the reducer of the outcomes' variance. It divides by one less than their number, and so is unbiased.
type Variance struct{}

// Reduce returns the variance of two or more outcomes.
func (Variance) Reduce(s Set, weight float64) (variance float64, _ error) {
	n := float64(len(s.Outcomes))
	mean := kernel.Sum(s.Outcomes) / n
	for i, x := range s.Outcomes {
		variance += (x - mean) * (x - mean) / (n - 1)
		s.Cotangents[i] += 2 * weight * (x - mean) / (n - 1)
	}
	return variance, nil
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
