package smile

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/sde"
	"github.com/nestgrad/nestgrad/losses/internal/trading"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Volatilities returns σ at one time for some states, which are kept by coordinate.
func (m Model) Volatilities(params []float64, t float64, states []float64) ([]float64, error) {
	field, err := m.newField()
	if err != nil {
		return nil, err
	}
	field.Load(params)
	return m.volatilities(field, t, states)
}

func (m Model) volatilities(field sde.Field, t float64, states []float64) ([]float64, error) {
	n, entries := len(states), 1
	if m.Stochastic {
		n, entries = n/2, 3
		kernel.Fill(states[:n], 1) // σ does not depend on the price, which may be 0
	}
	diffusion := make([]float64, entries*n)
	err := field.Evaluate(nil, diffusion, t, states)
	kernel.Div(diffusion[:n], diffusion[:n], states[:n])
	return diffusion[:n], err
}

// finerForHedging is how many times finer than level 0 the steps of a market for hedging are.
const finerForHedging = 8

// Market returns the model as a market to hedge in. Its price grows at the calendar's rate less a yield. A
// stochastic volatility shows the strategy its variance σ², and not the factor behind it.
func (m Model) Market(params []float64, c trading.Calendar, spot, yield float64) (*trading.Market, error) {
	times := append(sde.Evenly(0, c.Maturity, c.Dates), c.Maturity)
	s := &simulation{Model: m, system: m.system(times, false, finerForHedging), params: params, calendar: c, spot: spot, growth: c.Rate - yield}
	pilot, stream := make([]float64, 4096*s.system.PathLength()), mlmc.Key(0).Stream()
	if err := s.fill(pilot, &stream); err != nil {
		return nil, err
	}
	market := &trading.Market{Assets: 1, Start: pilot[:s.system.Dim], Yield: yield, Fill: func(paths []float64, stream *mlmc.Stream) {
		if s.fill(paths, stream) != nil { // the pilot has shown that the network runs
			kernel.Fill(paths, math.NaN())
		}
	}}
	if m.Stochastic {
		market.Reversion = reversionOf(pilot, c)
	}
	return market, nil
}

// reversionOf returns the level to which the variance is drawn on some paths, and roughly how fast. It is what
// makes the best straight line from the variance at half time to that at maturity.
func reversionOf(paths []float64, c trading.Calendar) trading.Reversion {
	var halfway, last []float64
	length, half := 2*(c.Dates+1), c.Dates/2
	for at := 0; at < len(paths); at += length {
		halfway, last = append(halfway, paths[at+2*half+1]), append(last, paths[at+length-1])
	}
	memory := 0.5
	if half > 0 {
		_, memory = stat.LinearRegression(halfway, last, nil, false)
	}
	memory = min(max(memory, 0.01), 0.99)
	if math.IsNaN(memory) { // the variance is not random after all
		memory = 0.5
	}
	return trading.Reversion{Kappa: -math.Log(memory) / (float64(c.Dates-half) * c.Period()), Theta: stat.Mean(last, nil)}
}

// A simulation makes a market's paths. It is safe for concurrent use.
type simulation struct {
	Model
	system       *sde.System
	params       []float64
	calendar     trading.Calendar
	spot, growth float64

	idle buffer.Idle[*simulator]
}

// A simulator is the scratch space of one call.
type simulator struct {
	solver *sde.Solver
	field  sde.Field
}

func (s *simulation) take() (*simulator, error) {
	if sim, ok := s.idle.Take(); ok {
		return sim, nil
	}
	solver, err := s.system.NewSolver(s.params)
	field, fieldErr := s.newField()
	if err := cmp.Or(err, fieldErr); err != nil {
		return nil, err
	}
	field.Load(s.params)
	return &simulator{solver, field}, nil
}

func (s *simulation) fill(paths []float64, stream *mlmc.Stream) error {
	sim, err := s.take()
	if err != nil {
		return err
	}
	defer s.idle.Put(sim)
	for length := s.system.PathLength(); len(paths) > 0 && err == nil; {
		var solved sde.Paths
		solved, err = sim.solver.Solve(0, sde.Fine, mlmc.Key(stream.Uint64()), min(sde.BatchPaths, len(paths)/length))
		n := copy(paths, solved.States)
		for date := 0; date <= s.calendar.Dates && err == nil; date++ {
			err = s.toTradersView(sim.field, paths[:n], date)
		}
		paths = paths[n:]
	}
	return err
}

// toTradersView turns the model's states at one date of some paths into what a trader sees.
func (s *simulation) toTradersView(field sde.Field, paths []float64, date int) error {
	t, length := float64(date)*s.calendar.Period(), s.system.PathLength()
	n, states, forward := len(paths)/length, paths[date*s.system.Dim:], s.spot*math.Exp(s.growth*t)
	for p := range n {
		states[p*length] *= forward
	}
	if !s.Stochastic {
		return nil
	}
	byCoordinate := make([]float64, 2*n)
	for p := range n {
		byCoordinate[n+p] = states[p*length+1]
	}
	vols, err := s.volatilities(field, t, byCoordinate)
	for p, vol := range vols {
		states[p*length+1] = vol * vol
	}
	return err
}
