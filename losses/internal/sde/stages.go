package sde

import (
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Statistics turn each path into some numbers. They belong to one goroutine.
type Statistics interface {
	// Evaluate writes a row for each path.
	Evaluate(rows []float64, p Paths) error
	// PullBack writes the cotangents of the paths' States, given those of their rows.
	PullBack(dStates, cotangents []float64, p Paths) error
}

// Stages returns the stages of an objective of some statistics, but for the reducer. A row of the engine is a
// whole path, and its outcome is the path's statistics.
func (s *System) Stages(shape engine.Shape, width int, newStatistics func() (Statistics, error)) *engine.Problem {
	shape.Rows, shape.FinerSteps = 1, true
	newRunner := func() (engine.Runner, error) {
		st, err := s.newStepper()
		if err != nil {
			return nil, err
		}
		statistics, err := newStatistics()
		return &runner{stepper: st, statistics: statistics, width: width}, err
	}
	return &engine.Problem{
		Shape: shape, Unit: 1, ShardRows: 64,
		Recurrence: &engine.Recurrence{Steps: s.Evaluations(), Inputs: inputs, Outputs: width, Keyed: true, NewRunner: newRunner},
		NewSampler: func() engine.Sampler { return &sampler{shape: shape} },
	}
}

// inputs counts what a row has beside its key: a level and a [Version].
const inputs = 2

// A sampler only names the paths. Their noise is drawn as the steps need it.
type sampler struct {
	shape engine.Shape
	draws []mlmc.Draw
}

func (s *sampler) Begin(draws []mlmc.Draw) []float64 {
	s.draws = draws
	return nil
}

func (s *sampler) Sample(t *engine.Tile) {
	for _, span := range t.Spans {
		d := &s.draws[span.Draw]
		paths, _ := s.shape.At(d.Level)
		for row := span.From; row < span.To; row++ {
			path, version := span.First+row-span.From, Fine
			switch {
			case span.Coarse:
				version = Coarse
			case path >= paths:
				path, version = path-paths, Twin
			}
			t.Inputs[inputs*row], t.Inputs[inputs*row+1], t.Keys[row] = float64(d.Level), float64(version), uint64(d.Key.Child(uint64(path)))
		}
	}
}

// A runner solves neighbouring rows of one level and version as a batch.
type runner struct {
	*stepper
	statistics Statistics
	width      int

	batches []batch // those of the last Forward come first
	used    int
	dStates []float64
}

func (r *runner) Forward(out, in []float64, keys []uint64) error {
	for r.used = 0; len(keys) > 0; r.used++ {
		n := 1
		for n < min(len(keys), BatchPaths) && in[inputs*n] == in[0] && in[inputs*n+1] == in[1] {
			n++
		}
		if r.used == len(r.batches) {
			r.batches = append(r.batches, batch{stepper: r.stepper})
		}
		b := &r.batches[r.used]
		b.begin(int(in[0]), Version(in[1]), keys[:n])
		if err := b.solve(); err != nil {
			return err
		}
		if err := r.statistics.Evaluate(out[:n*r.width], b.Paths); err != nil {
			return err
		}
		out, in, keys = out[n*r.width:], in[inputs*n:], keys[n:]
	}
	return nil
}

func (r *runner) Backward(cotangents []float64) error {
	for i := range r.used {
		b := &r.batches[i]
		r.dStates = buffer.Resize(r.dStates, len(b.States))
		if err := r.statistics.PullBack(r.dStates, cotangents[:b.Count*r.width], b.Paths); err != nil {
			return err
		}
		if err := b.pullBack(r.dStates); err != nil {
			return err
		}
		cotangents = cotangents[b.Count*r.width:]
	}
	return nil
}
