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
	// Solver defaults to [Milstein].
	Solver Solver
	// Smoothing is the half-width of the bend that takes the place of a payoff's kink in training, in standard
	// deviations of the price. The default is 0.5. A negative value keeps the kink, which makes the levels noisy.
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
}

// marketTask marks the model of a Calibration.
const marketTask = "market"

var TunePaths, TuneDraws, TuneSteps, TuneLevel = 128, 8, 3000, 3

// NewCalibration returns the problem for a network with one output, or with four if the volatility is stochastic. Its
// activation should be smooth, as in models.MLP(32, 32, 1).WithActivation(autodiff.SiLU).
func NewCalibration(net models.Network, quotes []data.Quote, s Calibrating) (*Calibration, error) {
	s.Smoothing = max(0, cmp.Or(s.Smoothing, 0.5))
	if err := cmp.Or(checkPositive(setting{"Calibrating.Spot", s.Spot}), s.Solver.check()); err != nil {
		return nil, err
	}
	if !(s.Smoothing <= 1) {
		return nil, fmt.Errorf("Calibrating.Smoothing is %v; give at most 1, since a wider bend changes the prices", s.Smoothing)
	}
	c := &Calibration{}
	listings, err := c.listQuotes(quotes, s)
	if err != nil {
		return nil, err
	}
	c.noteDoubts(listings, s.Spot)
	model, err := c.compileMarket(net, listings, s)
	if err != nil {
		return nil, err
	}
	options := optionsOf(listings)
	system, misses := model.System(smile.Maturities(options), s.Solver != Euler), smile.NewMisses(options, s.Smoothing)
	shape := engine.Shape{Samples: TunePaths, Twins: s.Solver == AntitheticMilstein}
	stages := system.Stages(shape, len(options), func() (sde.Statistics, error) { return misses, nil })
	zeros, weights := make([]float64, len(options)), eachOr(nil, len(options), 1/float64(len(options)))
	stages.NewReducer = func() (reducers.Reducer, error) { return reducers.Misfit(zeros, weights), nil }
	if err := c.useSolver(system, stages); err != nil {
		return nil, err
	}
	if s.Smoothing == 0 { // the slope of a payoff jumps
		c.spec.Rates.Variance /= 2
	}
	step := int64(TuneDraws) * c.Cost(0, false)
	c.hints = c.withNetworkHints(mlmc.Hints{Step: step, Budget: int64(TuneSteps) * step, Level: TuneLevel, Rate: 0.01})
	c.identity = func() string {
		return fmt.Sprintf("%s %.9g %.9g %v %v %v", marketTask, options, []float64{model.Sigma, model.Early, model.Late}, s.Stochastic, s.Solver, s.Smoothing)
	}
	return c, nil
}

// compileMarket sets the network, and what the model keeps of the quotes. One that starts from an earlier
// market keeps that market's frame, so that it begins with the same volatilities.
func (c *Calibration) compileMarket(net models.Network, listings []listing, s Calibrating) (smile.Model, error) {
	frame := smile.NewFrame(optionsOf(listings), s.Stochastic)
	if origin := net.Origin(); origin != nil {
		earlier, err := NewCalibratedMarket(origin)
		if err != nil || earlier.terms.Stochastic != s.Stochastic {
			return smile.Model{}, errors.New("the model that training starts from is no market with this kind of volatility; start from one that is")
		}
		frame = earlier.terms.Frame
	}
	terms := termsOf(listings, frame, s.Spot)
	if err := c.compile(net, models.Spec{Schema: data.Schema{Numbered: smile.Inputs}, Task: marketTask, Settings: terms.Settings()}); err != nil {
		return smile.Model{}, err
	}
	program, err := c.programOfPaths()
	return smile.Model{Frame: terms.Frame, Program: program}, cmp.Or(c.checkOutputs(frame.Outputs()), err)
}

// Quotes returns the quotes that are fitted, each with its Rate and Dividend.
func (c *Calibration) Quotes() []data.Quote { return slices.Clone(c.quotes) }

// Notices tells of quotes that were left out, and of those that allow arbitrage.
func (c *Calibration) Notices() []string { return slices.Clone(c.notices) }

// Check warns if the market misses its quotes by over a twentieth of their volatility, on fresh paths and a fine grid.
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
	if err != nil || !(v.VolRMSE > 5*market.terms.Sigma+2*v.VolStdErr) {
		return nil
	}
	return []string{fmt.Sprintf("the market misses its quotes by %.2g points of volatility, and %s by %.2g; look for a wrong quote, spot or dividend, "+
		"or else raise Config.Budget", v.VolRMSE, describeQuote(c.quotes[v.Worst]), v.Prices[v.Worst].VolError)}
}
