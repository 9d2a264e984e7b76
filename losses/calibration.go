package losses

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/losses/internal/sde"
	"github.com/nestgrad/nestgrad/losses/internal/smile"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Calibrating holds the settings of [NewCalibration].
type Calibrating struct {
	// Spot is today's price of the asset.
	Spot float64
	// Rate and Dividend hold for the quotes that have none of their own.
	Rate, Dividend float64
	// Stochastic makes the volatility follow a random factor of its own. By default it is local: a
	// function of the time and the price.
	Stochastic bool
	// Solver, if set, replaces [Euler], which fits quotes in the fewest seconds.
	Solver *Solver
	// Smoothing is the half-width of the bend that takes the place of a payoff's kink in training, in standard
	// deviations of the price. The default is 0.5. A negative value keeps the kink, which makes the finest levels noisier.
	Smoothing float64
}

// A Calibration fits a market to quotes of European options. In units of its forward price, the asset follows
//
//	dS = σ·S·dW,
//
// with σ from a network. The discounted price is thus a martingale on every grid, and the market's prices allow no
// arbitrage. The objective is the mean over the quotes of
//
//	((the market's price − the quoted price) / the change of that price with one point of volatility)²,
//
// which is about the squared error of the implied volatility, in points. Its estimates are unbiased, and a
// lognormal path on the same Brownian motion is their control variate. Levels and samples are those of a [NeuralSDE].
type Calibration struct {
	core
	quotes  []data.Quote
	notices []string
	market  smile.Model
	options []smile.Option
}

// marketTask marks the model of a Calibration.
const marketTask = "market"

// NewCalibration returns the problem for a network with one output, or with four if the volatility is stochastic. Its
// activation should be smooth, as in models.MLP(16, 16, 1).WithActivation(autodiff.SiLU).
func NewCalibration(net models.Network, quotes []data.Quote, s Calibrating) (*Calibration, error) {
	s.Smoothing = max(0, cmp.Or(s.Smoothing, 0.5))
	solver := *cmp.Or(s.Solver, new(Euler))
	if err := cmp.Or(checkPositive(setting{"Calibrating.Spot", s.Spot}), solver.check()); err != nil {
		return nil, err
	}
	if !(s.Smoothing <= 1) {
		return nil, fmt.Errorf("Calibrating.Smoothing is %v; give at most 1, since a wider bend changes the prices", s.Smoothing)
	}
	c := &Calibration{}
	scaled, err := c.keepQuotes(quotes, s)
	if err != nil {
		return nil, err
	}
	scaled = c.dropOutliers(scaled)
	c.noteDoubts(scaled, s.Spot)
	if c.market, err = c.compileMarket(net, scaled, s); err != nil {
		return nil, err
	}
	c.options = optionsOf(scaled)
	c.identity = func() string {
		m := c.market
		return fmt.Sprintf("%s %.9g %.9g %v %v", marketTask, c.options, []float64{m.Sigma, m.Early, m.Late, s.Smoothing}, m.Stochastic, solver)
	}
	return c, c.useQuotes(solver, s.Smoothing)
}

// useQuotes sets the stages and the hints.
func (c *Calibration) useQuotes(solver Solver, smoothing float64) error {
	n := len(c.options)
	system, misses := c.market.System(smile.Maturities(c.options), solver != Euler), smile.NewMisses(c.options, smoothing)
	stages := system.Stages(engine.Shape{Samples: pathsOfDraw, Twins: solver == AntitheticMilstein}, n, func() (sde.Statistics, error) { return misses, nil })
	stages.NewReducer = func() (reducers.Reducer, error) {
		return reducers.Misfit(make([]float64, n), eachOr(nil, n, 1/float64(n))), nil
	}
	if err := c.useSolver(system, stages); err != nil {
		return err
	}
	if smoothing == 0 { // the slope of a payoff jumps
		c.spec.Rates.Variance /= 2
	}
	level, steps, stepCost := 2, int64(1500), 12*c.Cost(2, false) // docs/problems/markets.md has the measurements behind this level
	if c.market.Stochastic {                                      // it starts far from its quotes, its paths are wilder, and its steps have more bias
		level, steps, stepCost = 3, 2500, 2*stepCost
	}
	// Where the price spreads widely, a steep volatility makes the gradient of a path explode, so training must move slowly.
	const calmVariance = 0.2 // of ln S at the last maturity
	rate := 0.007 / max(1, c.market.Sigma*c.market.Sigma*c.market.Horizon/calmVariance)
	scale := 400 * c.market.Sigma * c.market.Sigma // of a market that is off by a fifth of its volatility
	c.hints = c.withNetworkHints(mlmc.Hints{Step: stepCost, Budget: steps * stepCost, Level: 5, Plain: true, PlainLevel: level, Rate: rate, Scale: scale})
	return nil
}

// compileMarket sets the network, and what the model keeps of the quotes. One that starts from an earlier
// market keeps that market's frame, so that it begins with the same volatilities.
func (c *Calibration) compileMarket(net models.Network, scaled []scaledQuote, s Calibrating) (smile.Model, error) {
	frame := smile.NewFrame(optionsOf(scaled), s.Stochastic)
	if origin := net.Origin(); origin != nil {
		earlier, err := NewCalibratedMarket(origin)
		if err != nil || earlier.terms.Stochastic != s.Stochastic {
			return smile.Model{}, errors.New("the model that training starts from is no market with this kind of volatility; start from one that is")
		}
		frame = earlier.terms.Spanning(optionsOf(scaled))
	}
	terms := termsOf(scaled, frame, s.Spot)
	if err := c.compile(net, models.Spec{Schema: data.Schema{Numbered: smile.Inputs}, Task: marketTask, Settings: terms.Settings()}); err != nil {
		return smile.Model{}, err
	}
	program, err := c.programOfPaths()
	return smile.Model{Frame: terms.Frame, Program: program}, cmp.Or(c.checkOutputs(frame.Outputs()), err)
}

// Init returns the starting point that a key names. A local volatility starts near its quotes, by a rule of thumb.
func (c *Calibration) Init(key mlmc.Key) []float64 {
	x := c.core.Init(key)
	if c.market.Stochastic || c.net.Origin() != nil || c.market.Sketch(x, c.options) == nil {
		return x
	}
	return c.core.Init(key) // training will meet the same error, and report it
}

// Quotes returns the quotes that are fitted, each with its Rate and Dividend.
func (c *Calibration) Quotes() []data.Quote { return slices.Clone(c.quotes) }

// Notices tells of quotes that were left out, and of those that allow arbitrage.
func (c *Calibration) Notices() []string { return slices.Clone(c.notices) }

// Check warns if the market misses its quotes on fresh paths and a fine grid.
func (c *Calibration) Check(x []float64, samples int64) []string {
	model, err := c.Model(x)
	if err != nil {
		return nil
	}
	market, err := NewCalibratedMarket(model)
	if err != nil {
		return nil
	}
	v, err := market.Price(context.Background(), c.quotes, Pricing{Samples: max(1, samples), Seed: math.MaxUint64, Workers: 1})
	if err != nil {
		return []string{err.Error()}
	}
	return market.misfit(c.quotes, v)
}
