package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/mlmc"
)

// Trading holds the settings of [Hedge.Backtest].
type Trading struct {
	Paths int // the default is 20,000
	Steps int // trades on a path; the default is 160
	Seed  uint64
}

// A Backtest says how well a strategy replicates the payoff when it is traded.
type Backtest struct {
	// MSE is the mean squared error of payoff − gain − price.
	MSE float64
	// BlackScholes says that the problem is a call or put on a [GBM]. The other
	// two fields are then the closed-form price, and the error of the closed-form
	// delta on the same paths.
	BlackScholes                       bool
	BlackScholesPrice, BlackScholesMSE float64
}

// Backtest trades a strategy on fresh paths, and holds each ratio until the next
// trade. Training integrates more finely than anyone can trade, so this error is
// larger than the objective.
func (h *Hedge) Backtest(s *Strategy, t Trading) (Backtest, error) {
	if s == nil {
		return Backtest{}, errors.New("there is no strategy to trade")
	}
	if t.Paths < 0 || t.Steps < 0 || t.Paths > 1<<26 {
		return Backtest{}, fmt.Errorf("a backtest of %d paths and %d steps was asked for; both must be positive, "+
			"and the paths at most %d", t.Paths, t.Steps, 1<<26)
	}
	paths, steps := cmp.Or(t.Paths, 20_000), cmp.Or(t.Steps, 160)
	spot, dt := h.settings.Spot, h.settings.Maturity/float64(steps)
	var result Backtest
	formula, ok := h.blackScholes()
	if result.BlackScholes = ok; ok {
		result.BlackScholesPrice, _ = formula(0, spot)
	}
	prices, times := slices.Repeat([]float64{spot}, paths), make([]float64, paths)
	gains, formulaGains := make([]float64, paths), make([]float64, paths)
	stream := mlmc.Key(t.Seed).Child(keyOfBacktest).Stream()
	for step := range steps {
		ratios, err := s.Ratios(times, prices)
		if err != nil {
			return Backtest{}, err
		}
		for i, price := range prices {
			prices[i] = h.next(times[i], price, dt, math.Sqrt(dt)*stream.Normal())
			gains[i] += ratios[i] * (prices[i] - price)
			if ok {
				_, delta := formula(times[i], price)
				formulaGains[i] += delta * (prices[i] - price)
			}
			times[i] = float64(step+1) * dt
		}
	}
	for i, price := range prices {
		payoff := h.claim.Pays(price)
		miss := payoff - gains[i] - s.Price
		result.MSE += miss * miss / float64(paths)
		if miss = payoff - formulaGains[i] - result.BlackScholesPrice; ok {
			result.BlackScholesMSE += miss * miss / float64(paths)
		}
	}
	return result, nil
}

// keyOfBacktest is a branch of the seed that training does not use.
const keyOfBacktest = 0x7472616465

// next returns the price one step on: exactly for a GBM, and otherwise by Milstein.
func (h *Hedge) next(t, price, dt, dw float64) float64 {
	if g, ok := h.settings.Process.(GBM); ok {
		return price * math.Exp((g.Mu-g.Sigma*g.Sigma/2)*dt+g.Sigma*dw)
	}
	p := newPath(price, dt, 1)
	p.t = t
	p.step(&h.sde, Milstein, dw)
	return p.price
}

// blackScholes returns the formula for the price and the delta, if there is one.
// The drift plays no part in it.
func (h *Hedge) blackScholes() (formula func(t, s float64) (price, delta float64), ok bool) {
	g, ok := h.settings.Process.(GBM)
	_, call := h.settings.Payoff.(Call)
	_, put := h.settings.Payoff.(Put)
	return func(t, s float64) (price, delta float64) {
		strike, spread := h.claim.Strike, g.Sigma*math.Sqrt(h.settings.Maturity-t)
		d := math.Log(s/strike)/spread + spread/2
		delta = distuv.UnitNormal.CDF(d)
		if price = s*delta - strike*distuv.UnitNormal.CDF(d-spread); put {
			return price - s + strike, delta - 1
		}
		return price, delta
	}, ok && (call || put)
}
