package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Risk is a [Reducer] that measures how bad a distribution of scalar losses is:
// [Mean], [Shortfall], [CVaR], [Spectral], [KL] or [ChiSquared]. Each is convex,
// and is a mean of the losses under weights that favour the large ones.
//
// The risk of a finite sample is too low on average. [Nested], [DivergenceDRO]
// and [Portfolio] remove that bias level by level.
type Risk interface {
	Reducer
	// String names the risk and its settings.
	String() string
	// forScale fills in the defaults that depend on the size of a typical loss.
	forScale(typical float64) Risk
}

// tailRates are those that Hu et al. prove for KL and shortfall risk (sections
// 4.1.1 and 4.3). On normal losses b is about 2 for these, and 1.5 for CVaR.
var tailRates = mlmc.Rates{Bias: 1, Variance: 1, Cost: 1}

// riskBase is the number of losses at level 0 of the problems built on a Risk.
// Fewer would say next to nothing of a tail.
const riskBase = 16

// RiskOf returns the risk of some equally likely losses. The weights are its
// derivatives with respect to them: they are not negative, and sum to 1.
func RiskOf(r Risk, losses []float64) (value float64, weights []float64, err error) {
	if r == nil || len(losses) == 0 || !kernel.AllFinite(losses) {
		return 0, nil, errors.New("RiskOf needs a risk and at least one loss, and all losses must be finite")
	}
	at, err := r.start(1, 0)
	if err != nil {
		return 0, nil, err
	}
	weights = make([]float64, len(losses))
	value, err = at.reduce(set{outcomes: losses, cotangents: weights}, 1)
	return value, weights, err
}

// Mean is the risk of someone who is indifferent to it: the ordinary expectation.
// It has no bias at any level, and serves as a baseline.
type Mean struct{}

// String names the risk.
func (Mean) String() string { return "mean" }

func (Mean) rates() mlmc.Rates                     { return smoothOfMean }
func (m Mean) forScale(float64) Risk               { return m }
func (Mean) ofNormal(m, _ float64) (float64, bool) { return m, true }
func (m Mean) start(width, _ int) (reducer, error) { return m, checkScalar("Mean", width) }

func (Mean) reduce(s set, weight float64) (float64, error) {
	n := float64(len(s.outcomes))
	kernel.AddConst(s.cotangents, weight/n, s.cotangents)
	return kernel.Sum(s.outcomes) / n, nil
}

// A normalRisk may know its value for a normal loss.
type normalRisk interface {
	ofNormal(mean, deviation float64) (value float64, ok bool)
}

// finiteOnly guards a reducer that sorts or iterates. An overflow in the network
// then becomes a loss of NaN, which the sampler reports with its step and level.
type finiteOnly struct{ reducer }

func (r finiteOnly) reduce(s set, weight float64) (float64, error) {
	if !kernel.AllFinite(s.outcomes) {
		return math.NaN(), nil
	}
	return r.reducer.reduce(s, weight)
}

// checkPriceOrRadius verifies the two settings of a divergence.
func checkPriceOrRadius(lambda, radius float64) error {
	switch {
	case lambda != 0 && radius != 0:
		return fmt.Errorf("lambda is %v and the radius is %v; give only one, since each determines the other", lambda, radius)
	case radius != 0:
		return checkPositive(setting{"the radius", radius})
	}
	return checkPositive(setting{"lambda", cmp.Or(lambda, 1)})
}

// spanOf returns the greatest of some values, and how far the least is below it.
func spanOf(values []float64) (top, span float64) {
	top = kernel.Max(values)
	return top, top - slices.Min(values)
}

// rootOfIncreasing returns where a function that never falls crosses 0, within
// the tolerance, or NaN if it does not. It takes Newton's steps from start while
// they make progress. Otherwise it doubles its reach until the root is
// bracketed, and then bisects. Its last call of f is at the root.
func rootOfIncreasing(f func(t float64) (value, slope float64), start, reach, tolerance float64) float64 {
	t, low, high, lastStep := start, math.Inf(-1), math.Inf(1), math.Inf(1)
	for range 4096 { // enough to double and halve through all of float64
		value, slope := f(t)
		switch {
		case math.Abs(value) <= tolerance:
			return t
		case value < 0:
			low = t
		case value > 0:
			high = t
		default:
			return math.NaN()
		}
		next := t - value/slope
		progress := next > low && next < high && math.Abs(next-t) <= min(reach, lastStep*0.7)
		switch {
		case progress:
		case math.IsInf(high-low, 1):
			next, reach = t-math.Copysign(reach, value), 2*reach
		default:
			next = low + (high-low)/2
		}
		if math.IsInf(next, 0) {
			break
		}
		if (next == low || next == high) && !math.IsInf(high-low, 1) {
			return t // no number lies between them
		}
		t, lastStep = next, math.Abs(next-t)
	}
	return math.NaN()
}
