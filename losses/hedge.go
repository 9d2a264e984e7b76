package losses

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/paths"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/losses/internal/scaled"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Hedging holds the settings of [NewHedge]. There is no interest.
type Hedging struct {
	Spot     float64 // the price at time 0
	Maturity float64
	Process  Process
	Payoff   Payoff
	Solver   Solver // Milstein by default
	Steps    int    // of time at level 0; the default is 10
}

// Hedge is deep hedging, as in Ishikawa's section 5. It trains a price p and a
// hedge ratio H, the shares held at each time and price, to replicate a payoff:
//
//	F = E (payoff(S_T) − ∫ H(t, S_t) dS_t − p)².
//
// Level l has Steps·2^l steps of time. The parameters are the network's and then
// the price. The network has two inputs and one output, all of a scale of about 1;
// a [Strategy] translates them.
type Hedge struct {
	core
	settings Hedging
	paths    *paths.Hedge
}

// NewHedge returns the hedging problem for a network with one output.
func NewHedge(net models.Network, s Hedging) (*Hedge, error) {
	s.Steps = cmp.Or(s.Steps, 10)
	simulated, err := s.paths()
	if err != nil {
		return nil, err
	}
	h := &Hedge{settings: s, paths: simulated}
	schema := data.Schema{Named: true, SourceColumns: 2, Columns: []data.Column{{Name: "horizon", Position: 1}, {Name: "moneyness", Position: 2}}}
	if err := h.compile(net, models.Spec{Schema: schema, Task: "hedge"}); err != nil {
		return nil, err
	}
	if origin := net.Origin(); origin != nil && origin.Spec().Task != "hedge" {
		return nil, errors.New("the model that training starts from is no hedge; start from one that is")
	}
	if h.program.Random() {
		return nil, errors.New("a hedge's network cannot have dropout, which would part the fine path from the coarse one")
	}
	h.spec.MaxLevel, h.spec.Rates = 20, mlmc.Rates{Bias: 1, Variance: 2, Cost: 1, Smoothness: 1}
	if s.Solver == Euler {
		h.spec.Rates.Variance, h.spec.Rates.Smoothness = 1, 0.5
	}
	h.identity = h.describe
	unit := simulated.Unit * simulated.Unit
	h.hints = h.withNetworkHints(mlmc.Hints{Budget: 100_000_000, Step: 32768, Level: 6, Rate: 0.01, Scale: unit})
	err = h.useEngine(&engine.Problem{
		Shape: simulated.Shape, Labels: paths.HedgeLabels, NewSampler: simulated.New, Score: simulated.Score, Unit: unit,
		NewReducer: func() (reducers.Reducer, error) { return &reducers.Replication{}, nil },
	})
	return h, cmp.Or(err, h.checkOutputs(1))
}

// paths checks the settings, and returns the simulation that they describe.
func (s Hedging) paths() (*paths.Hedge, error) {
	switch {
	case s.Process == nil || s.Payoff == nil:
		return nil, errors.New("hedging needs a Process, such as GBM, and a Payoff, such as Call")
	case s.Solver != Milstein && s.Solver != Euler:
		return nil, fmt.Errorf("the solver is %d; choose Milstein or Euler", s.Solver)
	case s.Steps < 1 || s.Steps > 1000:
		return nil, fmt.Errorf("level 0 has %d steps of time; give from 1 to 1000", s.Steps)
	}
	process, badProcess := s.Process.coefficients()
	claim, badPayoff := s.Payoff.claim()
	if err := cmp.Or(checkPositive(setting{"the spot", s.Spot}, setting{"the maturity", s.Maturity}), badProcess, badPayoff); err != nil {
		return nil, err
	}
	if g := process.Geometric; g != nil {
		if err := checkGrowth(g.Mu, g.Sigma, s.Maturity); err != nil {
			return nil, err
		}
	}
	// The unit of money is about how far the price moves until maturity.
	unit := math.Abs(process.Diffusion(0, s.Spot)) * math.Sqrt(s.Maturity)
	if !(unit > 1/scaled.Largest && unit < scaled.Largest) {
		return nil, fmt.Errorf("the diffusion at the start, times the root of the maturity, is %v; it must be from %.0e to %.0e",
			unit, 1/scaled.Largest, scaled.Largest)
	}
	h := &paths.Hedge{Process: process, Milstein: s.Solver == Milstein, Spot: s.Spot, Payoff: claim.Pays, Unit: unit}
	h.Frame = paths.Frame{Maturity: s.Maturity, Strike: cmp.Or(claim.Strike, s.Spot), Spread: unit / s.Spot, Low: claim.Low, High: claim.High}
	h.Shape = engine.Shape{Samples: 1, Rows: s.Steps * h.RowsOfStep(), FinerSamples: true}
	return h, nil
}

// describe identifies the functions by some of their values.
func (h *Hedge) describe() string {
	s, frame, process := h.settings, h.paths.Frame, h.paths.Process
	values := []float64{s.Spot, s.Maturity, float64(s.Solver), float64(s.Steps), frame.Strike, frame.Low, frame.High}
	for i, factor := range []float64{0.5, 0.9, 1.2, 4} {
		t, price := s.Maturity*float64(i)/4, factor*frame.Strike
		values = append(values, process.Drift(t, price), process.Diffusion(t, price), h.paths.Payoff(price))
	}
	return fmt.Sprintf("hedge %.9g", values)
}

// Init starts the price at the payoff's intrinsic value, which leaves training
// only the time value to find, however deep in the money the option is. A hedge
// that carries on a model of the same contract starts at that model's price.
func (h *Hedge) Init(key mlmc.Key) []float64 {
	x := h.core.Init(key)
	x[len(x)-1] = h.paths.Payoff(h.settings.Spot) / h.paths.Unit
	if origin := h.net.Origin(); origin != nil {
		contract := origin.Spec().Settings
		price := contract["price"]
		if delete(contract, "price"); maps.Equal(contract, h.paths.Frame.Settings()) {
			x[len(x)-1] = price / h.paths.Unit
		}
	}
	return x
}

// Review warns of a call or put that is priced below its intrinsic value.
func (h *Hedge) Review(x []float64) []string {
	if h.settings.Payoff.side() == 0 || h.checkParams(x) != nil {
		return nil
	}
	price, intrinsic := h.paths.Unit*x[len(x)-1], h.paths.Payoff(h.settings.Spot)
	if price >= intrinsic-0.01*h.paths.Unit {
		return nil
	}
	return []string{fmt.Sprintf("the price %.4g is below the intrinsic value %.4g, so training has not converged; "+
		"raise Config.Budget, or use Adam", price, intrinsic)}
}

// Model returns the trained hedge with its price, to be saved. [NewStrategy]
// makes it usable.
func (h *Hedge) Model(params []float64) (*models.Model, error) {
	if err := h.checkParams(params); err != nil {
		return nil, err
	}
	spec, last := h.model, len(params)-1
	spec.Settings = h.paths.Frame.Settings()
	spec.Settings["price"] = h.paths.Unit * params[last]
	return models.New(h.net, params[:last], spec)
}
