package smile

import (
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/losses/internal/sde"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Frame stands between a market and its network, so that the network's task is the same at any
// volatility and for any span of maturities. Saved models rely on its formulas, which are in field.go.
type Frame struct {
	Stochastic bool
	// Sigma is a typical volatility.
	Sigma float64
	// The network's clock is ln(t + Early), since a smile changes fastest when it is young. It is
	// scaled to run from −1 at time 0 to 1 at Late, and stops at the Horizon.
	Early, Late, Horizon float64
	// Lowest and Highest are the least and the greatest Distance of the fitted strikes, at the volatility Sigma.
	Lowest, Highest float64
}

// NewFrame returns the frame for some quotes.
func NewFrame(quotes []Option, stochastic bool) Frame {
	f, first, weights := Frame{Stochastic: stochastic}, math.Inf(1), 0.0
	for _, q := range quotes {
		weight := 1 / (1 + q.Distance()*q.Distance())
		f.Sigma, weights = f.Sigma+weight*q.Vol, weights+weight
		first, f.Late = min(first, q.Maturity), max(f.Late, q.Maturity)
	}
	f.Sigma, f.Early = f.Sigma/weights, 0.15*first
	return f.Spanning(quotes)
}

// Spanning returns the frame with the horizon and the range of strikes of some quotes.
func (f Frame) Spanning(quotes []Option) Frame {
	f.Horizon, f.Lowest, f.Highest = 0, math.Inf(1), math.Inf(-1)
	for _, q := range quotes {
		q.Vol = f.Sigma
		f.Horizon, f.Lowest, f.Highest = max(f.Horizon, q.Maturity), min(f.Lowest, q.Distance()), max(f.Highest, q.Distance())
	}
	return f
}

// Inputs is the number of values that the network sees.
const Inputs = 2

// Outputs returns the number of values that the network gives.
func (f Frame) Outputs() int {
	if f.Stochastic {
		return 4
	}
	return 1
}

// age returns the time as the coefficients count it.
func (f Frame) age(t float64) float64 { return min(t, f.Horizon) + f.Early }

// clock returns the time as the network sees it.
func (f Frame) clock(t float64) float64 {
	return 2*math.Log(f.age(t)/f.Early)/math.Log(1+f.Late/f.Early) - 1
}

// stepOfClock is the most by which ln(t + Early) grows in a step of level 0.
const stepOfClock = 0.35

// knots cuts the time between two dates into steps that are about equal by the network's clock, or some times finer.
func (f Frame) knots(from, to, finer float64) (knots []float64) {
	for t := from; t < to; { // beyond the horizon, where the clock has stopped, steps keep their length
		t += f.age(t) * math.Expm1(stepOfClock/finer)
		knots = append(knots, t)
	}
	last := len(knots) - 1
	for i, t := range knots[:last] {
		knots[i] = from + (t-from)*(to-from)/(knots[last]-from)
	}
	return knots[:last]
}

// A Model is a market with its network.
type Model struct {
	Frame
	// Program has the gradient of its inputs, if the model is to be trained.
	Program *autodiff.Program
}

// System returns the model's equation, with the given rising times as its dates.
func (m Model) System(times []float64, milstein bool) *sde.System {
	return m.system(times, milstein, 1)
}

func (m Model) system(times []float64, milstein bool, finer float64) *sde.System {
	s := &sde.System{
		Dim: 1, Noises: 1, Entries: []sde.Entry{{}}, NewField: m.newField, Milstein: milstein,
		Grid: sde.NewGrid(times, func(from, to float64) []float64 { return m.knots(from, to, finer) }),
		Start: func(x []float64, _ *mlmc.Stream) {
			clear(x)
			x[0] = 1
		},
	}
	if m.Stochastic {
		s.Dim, s.Noises, s.Entries = 2, 2, []sde.Entry{{}, {Coordinate: 1}, {Coordinate: 1, Noise: 1}}
	}
	return s
}

// Maturities returns the different maturities of some options, in order.
func Maturities(options []Option) (times []float64) {
	for _, o := range options {
		times = append(times, o.Maturity)
	}
	slices.Sort(times)
	return slices.Compact(times)
}
