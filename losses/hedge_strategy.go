package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/paths"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A Strategy is a trained hedge, in the market's own units. It is safe for
// concurrent use.
type Strategy struct {
	// Price is what the seller charges at time 0.
	Price float64

	model *models.Model
	frame paths.Frame
}

// NewStrategy returns the strategy in a model from [Hedge.Model].
func NewStrategy(m *models.Model) (*Strategy, error) {
	if m == nil || m.Spec().Task != "hedge" || m.Inputs() != 2 || m.Outputs() != 1 {
		return nil, errors.New("a strategy needs a model from a hedging problem")
	}
	s := m.Spec().Settings
	return &Strategy{s["price"], m, paths.FrameOf(s)}, nil
}

// Ratios returns the shares to hold at each pair of a time, from 0 to the
// maturity, and a price. A NaN in either gives NaN.
func (s *Strategy) Ratios(times, prices []float64) ([]float64, error) {
	if len(times) != len(prices) {
		return nil, fmt.Errorf("there are %d times and %d prices; give one of each for every ratio", len(times), len(prices))
	}
	for i, t := range times {
		if t < 0 || t > s.frame.Maturity {
			return nil, fmt.Errorf("row %d has time %v; the hedge runs from 0 to its maturity, %v", i+1, t, s.frame.Maturity)
		}
	}
	inputs, scratch, rows := make([]float64, 2*len(times)), make([]float64, len(times)), make([][]float64, len(times))
	s.frame.Inputs(inputs, times, prices, scratch)
	for i := range rows {
		rows[i] = buffer.Row(inputs, 2, i)
	}
	ratios, err := s.model.Predict(rows)
	if err != nil {
		return nil, err
	}
	s.frame.Ratios(ratios, scratch)
	return ratios, nil
}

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
