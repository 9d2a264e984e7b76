package losses

import (
	"errors"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/models"
)

// A frame stands between a market and a hedge's network, so that the network's
// task is the same at any spot, maturity and volatility. Saved models rely on
// these formulas. With T the maturity and K the strike, the inputs are
//
//	2u − 1  and  ln(S/K)/(spread·u),  where u = √((T − t)/T + 0.02),
//
// and the hedge ratio is low + (high − low)·sigmoid(output), or the output itself
// if there are no bounds.
type frame struct {
	maturity, strike float64
	spread           float64 // the volatility over the whole term
	low, high        float64
}

const (
	// lastMoments keeps the inputs smooth at maturity.
	lastMoments = 0.02
	// Below lowestMoneyness the logarithm goes on along its tangent, since a path
	// may reach zero.
	lowestMoneyness = 0.01
)

// inputs writes two values for each time and price.
func (f *frame) inputs(dst, times, prices, scratch []float64) {
	perStrike, perMaturity, perSpread := 1/f.strike, 1/f.maturity, 1/f.spread
	for i, price := range prices {
		scratch[i] = max(price*perStrike, lowestMoneyness)
	}
	kernel.Log(scratch, scratch)
	var t, horizon, stretch float64
	for i, price := range prices {
		if i == 0 || times[i] != t {
			t = times[i]
			u := math.Sqrt(1 + lastMoments - t*perMaturity)
			horizon, stretch = 2*u-1, perSpread/u
		}
		moneyness := scratch[i]
		if m := price * perStrike; m < lowestMoneyness {
			moneyness += m/lowestMoneyness - 1
		}
		dst[2*i], dst[2*i+1] = horizon, moneyness*stretch
	}
}

// ratios turns the network's outputs into hedge ratios, and writes the derivatives.
func (f *frame) ratios(outputs, slopes []float64) {
	if f.low == f.high {
		kernel.Fill(slopes, 1)
		return
	}
	kernel.Sigmoid(outputs, outputs)
	low, span := f.low, f.high-f.low
	for i, s := range outputs {
		outputs[i], slopes[i] = low+span*s, span*s*(1-s)
	}
}

func (f *frame) settings() map[string]float64 {
	return map[string]float64{"maturity": f.maturity, "strike": f.strike, "spread": f.spread, "low": f.low, "high": f.high}
}

// A Strategy is a trained hedge, in the market's own units. It is safe for
// concurrent use.
type Strategy struct {
	// Price is what the seller charges at time 0.
	Price float64

	model *models.Model
	frame frame
}

// NewStrategy returns the strategy in a model from [Hedge.Model].
func NewStrategy(m *models.Model) (*Strategy, error) {
	if m == nil || m.Spec().Task != "hedge" || m.Inputs() != 2 || m.Outputs() != 1 {
		return nil, errors.New("a strategy needs a model from a hedging problem")
	}
	s := m.Spec().Settings
	return &Strategy{s["price"], m, frame{s["maturity"], s["strike"], s["spread"], s["low"], s["high"]}}, nil
}

// Ratios returns the shares to hold at each pair of a time, from 0 to the
// maturity, and a price. A NaN in either gives NaN.
func (s *Strategy) Ratios(times, prices []float64) ([]float64, error) {
	if len(times) != len(prices) {
		return nil, fmt.Errorf("there are %d times and %d prices; give one of each for every ratio", len(times), len(prices))
	}
	for i, t := range times {
		if t < 0 || t > s.frame.maturity {
			return nil, fmt.Errorf("row %d has time %v; the hedge runs from 0 to its maturity, %v", i+1, t, s.frame.maturity)
		}
	}
	inputs, scratch, rows := make([]float64, 2*len(times)), make([]float64, len(times)), make([][]float64, len(times))
	s.frame.inputs(inputs, times, prices, scratch)
	for i := range rows {
		rows[i] = cut(inputs, 2, i, i+1)
	}
	ratios, err := s.model.Predict(rows)
	if err != nil {
		return nil, err
	}
	s.frame.ratios(ratios, scratch)
	return ratios, nil
}
