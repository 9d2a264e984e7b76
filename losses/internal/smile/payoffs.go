package smile

import (
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/sde"
)

// Misses are the statistics of a path by which a market is fitted and priced. For each option, the miss is
// its payoff on the path, less its payoff on a control path, in points of volatility.
//
// The control path is lognormal with the option's own Vol, and follows the same Brownian motion. Its
// payoff takes away most of the noise, and its mean is known to be the option's Price. The mean of a miss is
// thus about the market's implied volatility less Vol.
//
// Misses are safe for concurrent use.
type Misses []miss

type miss struct {
	date                    int
	side, strike, perPayoff float64
	width                   float64 // of the payoff's bend, on each side of the strike
	vol, logDrift           float64 // of the control path
}

// NewMisses returns the misses for a system whose dates are the options' [Maturities]. Each payoff is smoothed
// over so many of its standard deviations.
func NewMisses(options []Option, smoothing float64) (m Misses) {
	times := Maturities(options)
	for _, o := range options {
		date, _ := slices.BinarySearch(times, o.Maturity)
		spread := o.spread()
		m = append(m, miss{1 + date, o.lighterSide(), o.Strike, 1 / o.perPoint(), smoothing * min(spread, 1) * o.Strike, o.Vol, -spread * spread / 2})
	}
	return m
}

// lighterSide returns 1 if a call's payoff has lighter tails than a put's, and otherwise −1. The two have the same
// mean miss, since both paths are martingales. The rule takes the side of the strike that holds less of E S⁴, so a wild
// market is fitted by puts, which are bounded. Its calls are carried by paths too rare for a batch.
func (o Option) lighterSide() float64 { return math.Copysign(1, o.Distance()-3.5*o.spread()) }

// pays returns the payoff of a price.
//
// Near the strike it is max(z, 0) averaged with the kernel 15/32·(3 − 10u² + 7u⁴) on (−1, 1). That makes the slope
// continuous, without which the gradients of a fine and a coarse path would now and then differ by
// much. The kernel has a variance of 0, so it changes a price only by the fourth power of the width, and the
// control path is changed nearly alike.
func (m *miss) pays(price float64) float64 {
	z := m.side * (price - m.strike)
	if math.Abs(z) >= m.width {
		return max(z, 0)
	}
	u2 := z * z / (m.width * m.width)
	return z/2 + m.width*(5.0/64+u2*(45.0/64+u2*(-25.0/64+u2*7/64)))
}

// slope returns the derivative of pays.
func (m *miss) slope(price float64) float64 {
	switch z := m.side * (price - m.strike); {
	case z <= -m.width:
		return 0
	case z >= m.width:
		return m.side
	default:
		u := z / m.width
		return m.side * (0.5 + u*(45.0/32+u*u*(-50.0/32+u*u*21/32)))
	}
}

// Evaluate writes the misses of each path.
func (m Misses) Evaluate(rows []float64, p sde.Paths) error {
	dates, dim := len(p.Motion)/p.Count, len(p.States)/len(p.Motion)
	for i := range p.Count {
		row, motion, states := buffer.Row(rows, len(m), i), buffer.Row(p.Motion, dates, i), buffer.Row(p.States, dates*dim, i)
		for k := range m {
			row[k] = m[k].logDrift + m[k].vol*motion[m[k].date]
		}
		kernel.Exp(row, row)
		for k, control := range row {
			o := &m[k]
			row[k] = o.perPayoff * (o.pays(states[o.date*dim]) - o.pays(control))
		}
	}
	return nil
}

// PullBack writes the cotangents of the paths' states.
func (m Misses) PullBack(dStates, cotangents []float64, p sde.Paths) error {
	length, dim := len(p.States)/p.Count, len(p.States)/len(p.Motion)
	clear(dStates)
	for i := range p.Count {
		for k, cotangent := range buffer.Row(cotangents, len(m), i) {
			o := &m[k]
			at := i*length + o.date*dim
			dStates[at] += cotangent * o.perPayoff * o.slope(p.States[at])
		}
	}
	return nil
}
