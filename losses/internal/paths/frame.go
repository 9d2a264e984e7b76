package paths

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A Frame stands between a market and a hedge's network, so that the network's
// task is the same at any spot, maturity and volatility. Saved models rely on
// these formulas. With T the maturity and K the strike, the inputs are
//
//	2u − 1  and  ln(S/K)/(spread·u),  where u = √((T − t)/T + 0.02),
//
// and the hedge ratio is low + (high − low)·sigmoid(output), or the output itself
// if there are no bounds.
type Frame struct {
	Maturity, Strike float64
	Spread           float64 // the volatility over the whole term
	Low, High        float64
}

const (
	// lastMoments keeps the inputs smooth at maturity.
	lastMoments = 0.02
	// Below lowestMoneyness the logarithm goes on along its tangent, since a path
	// may reach zero.
	lowestMoneyness = 0.01
)

// Inputs writes two values for each time and price.
func (f *Frame) Inputs(dst, times, prices, scratch []float64) {
	perStrike, perMaturity, perSpread := 1/f.Strike, 1/f.Maturity, 1/f.Spread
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

// Ratios turns the network's outputs into hedge ratios, and writes the derivatives.
func (f *Frame) Ratios(outputs, slopes []float64) {
	if f.Low == f.High {
		kernel.Fill(slopes, 1)
		return
	}
	kernel.Sigmoid(outputs, outputs)
	low, span := f.Low, f.High-f.Low
	for i, s := range outputs {
		outputs[i], slopes[i] = low+span*s, span*s*(1-s)
	}
}

// Settings returns the frame as a model stores it.
func (f *Frame) Settings() map[string]float64 {
	return map[string]float64{"maturity": f.Maturity, "strike": f.Strike, "spread": f.Spread, "low": f.Low, "high": f.High}
}

// FrameOf returns the frame whose Settings are given.
func FrameOf(s map[string]float64) Frame {
	return Frame{s["maturity"], s["strike"], s["spread"], s["low"], s["high"]}
}
