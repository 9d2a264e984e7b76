package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A Payoff is what an option pays at maturity: a [Call], a [Put] or a [Claim].
type Payoff interface {
	claim() (Claim, error)
}

// A Call pays max(S − Strike, 0). Its hedge ratio is kept between 0 and 1.
type Call struct{ Strike float64 }

// A Put pays max(Strike − S, 0). Its hedge ratio is kept between −1 and 0.
type Put struct{ Strike float64 }

// A Claim is a payoff of your own.
type Claim struct {
	// Pays gives the payoff for the price at maturity.
	Pays func(s float64) float64
	// Strike is the price around which the payoff bends. The default is the spot.
	Strike float64
	// Low and High bound the hedge ratio, unless both are 0. The least and the
	// greatest slope of the payoff are good bounds, and speed up training.
	Low, High float64
}

func (c Call) claim() (Claim, error) {
	pays := func(s float64) float64 { return max(s-c.Strike, 0) }
	return Claim{pays, c.Strike, 0, 1}, checkPositive(setting{"the strike", c.Strike})
}

func (p Put) claim() (Claim, error) {
	pays := func(s float64) float64 { return max(p.Strike-s, 0) }
	return Claim{pays, p.Strike, -1, 0}, checkPositive(setting{"the strike", p.Strike})
}

func (c Claim) claim() (Claim, error) {
	switch {
	case c.Pays == nil:
		return c, errors.New("a Claim needs a function in Pays")
	case c.Low != 0 || c.High != 0:
		if err := checkPositive(setting{"the range of the hedge ratio, High − Low,", c.High - c.Low}); err != nil {
			return c, err
		}
	}
	return c, checkPositive(setting{"the strike", cmp.Or(c.Strike, 1)})
}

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
	sde      SDE
	claim    Claim
	frame    frame
	unit     float64 // of money: about how far the price moves until maturity
}

// NewHedge returns the hedging problem for a network with one output.
func NewHedge(net models.Network, s Hedging) (*Hedge, error) {
	s.Steps = cmp.Or(s.Steps, 10)
	h := &Hedge{settings: s}
	if err := h.checkSettings(); err != nil {
		return nil, err
	}
	h.frame = frame{
		maturity: s.Maturity, strike: cmp.Or(h.claim.Strike, s.Spot), spread: h.unit / s.Spot,
		low: h.claim.Low, high: h.claim.High,
	}
	schema := data.Schema{Named: true, SourceColumns: 2, Columns: []data.Column{{Name: "horizon", Position: 1}, {Name: "moneyness", Position: 2}}}
	if err := h.compile(net, models.Spec{Schema: schema, Task: "hedge"}); err != nil {
		return nil, err
	}
	if h.program.Random() {
		return nil, errors.New("a hedge's network cannot have dropout, which would part the fine path from the coarse one")
	}
	h.spec.Dim++
	h.spec.MaxLevel, h.spec.Rates = 20, mlmc.Rates{Bias: 1, Variance: 2, Cost: 1, Smoothness: 1}
	if s.Solver == Euler {
		h.spec.Rates.Variance, h.spec.Rates.Smoothness = 1, 0.5
	}
	h.cost = func(level int, coupled bool) int64 { return int64(h.rows(level, coupled)) }
	h.identity, h.newSampler = h.describe, h.newBook
	h.hints = h.withNetworkHints(mlmc.Hints{Budget: 100_000_000, Step: 32768, Level: 6, Rate: 0.01, Scale: h.unit * h.unit})
	return h, h.checkOneOutput()
}

func (h *Hedge) checkSettings() (err error) {
	s := h.settings
	switch {
	case s.Process == nil || s.Payoff == nil:
		return errors.New("hedging needs a Process, such as GBM, and a Payoff, such as Call")
	case s.Solver != Milstein && s.Solver != Euler:
		return fmt.Errorf("the solver is %d; choose Milstein or Euler", s.Solver)
	case s.Steps < 1 || s.Steps > 1000:
		return fmt.Errorf("level 0 has %d steps of time; give from 1 to 1000", s.Steps)
	}
	if err := checkPositive(setting{"the spot", s.Spot}, setting{"the maturity", s.Maturity}); err != nil {
		return err
	}
	if h.sde, err = s.Process.coefficients(); err != nil {
		return err
	}
	if h.claim, err = s.Payoff.claim(); err != nil {
		return err
	}
	h.unit = math.Abs(h.sde.Diffusion(0, s.Spot)) * math.Sqrt(s.Maturity)
	if !(h.unit > 1/largestScale && h.unit < largestScale) {
		return fmt.Errorf("the diffusion at the start, times the root of the maturity, is %v; it must be from %.0e to %.0e",
			h.unit, 1/largestScale, largestScale)
	}
	return nil
}

// describe identifies the functions by some of their values.
func (h *Hedge) describe() string {
	s := h.settings
	values := []float64{s.Spot, s.Maturity, float64(s.Solver), float64(s.Steps), h.frame.strike, h.frame.low, h.frame.high}
	for i, factor := range []float64{0.5, 0.9, 1.2, 4} {
		t, price := s.Maturity*float64(i)/4, factor*h.frame.strike
		values = append(values, h.sde.Drift(t, price), h.sde.Diffusion(t, price), h.claim.Pays(price))
	}
	return fmt.Sprintf("hedge %.9g", values)
}

// rowsOfStep returns the rows that one step of one path sends through the network.
func (h *Hedge) rowsOfStep() int {
	if h.settings.Solver == Milstein {
		return 2
	}
	return 1
}

func (h *Hedge) rows(level int, coupled bool) int {
	rows := h.rowsOfStep() * h.settings.Steps << level
	if coupled {
		return rows + rows/2
	}
	return rows
}

// Init starts the price at the payoff's intrinsic value, which leaves training
// only the time value to find, however deep in the money the option is.
func (h *Hedge) Init(key mlmc.Key) []float64 {
	x := h.core.Init(key)
	x[len(x)-1] = h.claim.Pays(h.settings.Spot) / h.unit
	return x
}

// Review warns of a call or put that is priced below its intrinsic value.
func (h *Hedge) Review(x []float64) []string {
	if _, own := h.settings.Payoff.(Claim); own || h.checkParams(x) != nil {
		return nil
	}
	price, intrinsic := h.unit*x[len(x)-1], h.claim.Pays(h.settings.Spot)
	if price >= intrinsic-0.01*h.unit {
		return nil
	}
	return []string{fmt.Sprintf("the price %.4g is below the intrinsic value %.4g, so training has not converged; "+
		"raise the budget, or use Adam", price, intrinsic)}
}

// Model returns the trained hedge with its price, to be saved. [NewStrategy]
// makes it usable.
func (h *Hedge) Model(params []float64) (*models.Model, error) {
	if err := h.checkParams(params); err != nil {
		return nil, err
	}
	spec, last := h.model, len(params)-1
	spec.Settings = h.frame.settings()
	spec.Settings["price"] = h.unit * params[last]
	return models.New(h.net, params[:last], spec)
}
