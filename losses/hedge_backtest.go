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
	result.BlackScholesPrice, _, result.BlackScholes = h.BlackScholes(0, spot)
	prices, times := slices.Repeat([]float64{spot}, paths), make([]float64, paths)
	gains, formulaGains := make([]float64, paths), make([]float64, paths)
	stream := mlmc.Key(t.Seed).Child(keyOfBacktest).Stream()
	for step := range steps {
		ratios, err := s.Ratios(times, prices)
		if err != nil {
			return Backtest{}, err
		}
		for i, price := range prices {
			prices[i] = h.paths.Process.Next(times[i], price, dt, math.Sqrt(dt)*stream.Normal())
			gains[i] += ratios[i] * (prices[i] - price)
			_, delta, _ := h.BlackScholes(times[i], price)
			formulaGains[i] += delta * (prices[i] - price)
			times[i] = float64(step+1) * dt
		}
	}
	for i, price := range prices {
		payoff := h.paths.Payoff(price)
		miss := payoff - gains[i] - s.Price
		result.MSE += miss * miss / float64(paths)
		if miss = payoff - formulaGains[i] - result.BlackScholesPrice; result.BlackScholes {
			result.BlackScholesMSE += miss * miss / float64(paths)
		}
	}
	return result, nil
}

// keyOfBacktest is a branch of the seed that training does not use.
const keyOfBacktest = 0x7472616465

// BlackScholes returns the option's price and its delta by the formula of Black and Scholes,
// at a time t before maturity and a spot s. The drift plays no part in it. There is no formula,
// and ok is false, unless the problem is a call or a put on a [GBM].
func (h *Hedge) BlackScholes(t, s float64) (price, delta float64, ok bool) {
	g, side, strike := h.paths.Process.Geometric, h.settings.Payoff.side(), h.paths.Frame.Strike
	if g == nil || side == 0 {
		return 0, 0, false
	}
	spread := g.Sigma * math.Sqrt(h.settings.Maturity-t)
	d := math.Log(s/strike)/spread + spread/2
	delta = side * distuv.UnitNormal.CDF(side*d)
	return s*delta - side*strike*distuv.UnitNormal.CDF(side*(d-spread)), delta, true
}
