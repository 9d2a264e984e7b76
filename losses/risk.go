package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Risk turns a distribution of losses into one number that says how bad it is. It is [Mean], [Shortfall],
// [CVaR], [Spectral], [KL], [ChiSquared] or a [CustomRisk]. Each built-in risk is convex, and all but Mean
// weigh the large losses more than the small ones. A risk can also be the [Reducer] of a nested objective.
//
// The risk of a finite sample is too low on average. [Nested], [DivergenceDRO] and [Portfolio] remove that
// bias with their levels.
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

// riskOfRows returns the risk of the losses of a table's rows, and the reducer that found it.
// The weights are the rows', or nil. A loss that is not finite makes the risk infinite.
func riskOfRows(r Risk, losses, weights []float64) (float64, reducers.Reducer, error) {
	set := reducers.Set{Outcomes: losses}
	if weights != nil {
		set.Outcomes = nil
		for i, weight := range weights {
			if weight > 0 {
				set.Outcomes, set.Weights = append(set.Outcomes, losses[i]), append(set.Weights, weight)
			}
		}
		floats.Scale(float64(len(set.Weights))/float64(len(weights)), set.Weights)
	}
	at, err := r.start(1, 0)
	if err != nil || !kernel.AllFinite(set.Outcomes) {
		return math.Inf(1), nil, err
	}
	set.Cotangents = make([]float64, len(set.Outcomes))
	value, err := at.Reduce(set, 1)
	return value, at, err
}

// Mean is the ordinary expectation as a [Risk], and serves as a baseline. It has no bias at any level.
type Mean struct{}

// String names the risk.
func (Mean) String() string { return "mean" }

func (Mean) linear()                               {}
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

// Shortfall is utility-based shortfall risk (Hu et al., section 4.3): the least
// cash t that makes a loss v acceptable,
//
//	SR = inf{t : E ℓ(β·(v − t)) ≤ Level}.
//
// Its gradient is E[ℓ′·∇v] / E[ℓ′], their eq. 18. The paper takes t from a second
// sample. Here one sample serves for both, which halves the cost and makes each
// draw's gradient the derivative of its own value.
//
// For the default ℓ = exp it is (ln E exp(β·v) − ln Level)/β.
type Shortfall struct {
	// Beta is β, the aversion to risk, per unit of loss. The default is 1, or
	// the inverse of a typical loss in a problem that knows one.
	Beta float64
	// Level is the acceptable mean of ℓ. The default is 1.
	Level float64
	// Penalty returns ℓ(u) and ℓ′(u). It must be convex, never fall, and take
	// values on both sides of Level. It may be called from several goroutines.
	Penalty func(u float64) (value, slope float64)
}

func (f Shortfall) settings() (beta, level float64) { return cmp.Or(f.Beta, 1), cmp.Or(f.Level, 1) }

// String names the risk and its settings. A penalty is known by two of its values.
func (f Shortfall) String() string {
	beta, level := f.settings()
	name := fmt.Sprintf("shortfall at beta %v and level %v", beta, level)
	if f.Penalty == nil {
		return name
	}
	below, _ := f.Penalty(-0.7)
	above, _ := f.Penalty(1.7)
	return fmt.Sprintf("%s, penalty %.9g at -0.7 and %.9g at 1.7", name, below, above)
}

func (Shortfall) rates() mlmc.Rates { return tailRates }

func (f Shortfall) forScale(typical float64) Risk {
	f.Beta = cmp.Or(f.Beta, 1/typical)
	return f
}

func (f Shortfall) ofNormal(mean, deviation float64) (float64, bool) {
	beta, level := f.settings()
	return mean + beta*deviation*deviation/2 - math.Log(level)/beta, f.Penalty == nil
}

func (f Shortfall) start(width, _ int) (reducers.Reducer, error) {
	beta, level := f.settings()
	err := cmp.Or(checkPositive(setting{"beta", beta}, setting{"1/beta", 1 / beta}, setting{"the risk level", level}),
		checkScalar("Shortfall", width))
	if err != nil {
		return nil, err
	}
	return reducers.Shortfall(beta, level, f.Penalty)
}
