package losses

import (
	"errors"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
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
	value, err = at.Reduce(reducers.Set{Outcomes: losses, Cotangents: weights}, 1)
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
func (Mean) start(width, _ int) (reducers.Reducer, error) {
	return reducers.Mean{}, checkScalar("Mean", width)
}

// A normalRisk may know its value for a normal loss.
type normalRisk interface {
	ofNormal(mean, deviation float64) (value float64, ok bool)
}
