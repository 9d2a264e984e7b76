package engine

import (
	"slices"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Tile holds rows that go through the network together: those of several small draws, or
// some of a large one. Its slices hold their rows one after another.
type Tile struct {
	// Spans say which rows belong to which draw.
	Spans []Span

	// The sampler writes the network's Inputs, the Labels that the score needs, and a key for
	// each row's dropout or noise. Keys is nil if the rows have neither, and LogWeights is nil
	// unless the problem is weighted.
	Inputs, Labels, LogWeights []float64
	Keys                       []uint64

	// The score reads the network's Outputs, which it may overwrite. For each row it writes one
	// of the Scores, and its derivatives with respect to the outputs to Slopes.
	Outputs, Scores, Slopes []float64

	// Stream and Scratch are for the stages to use as they like.
	Stream  mlmc.Stream
	Scratch []float64

	problem *Problem
	runner  Runner
	loaded  bool      // whether the runner has the parameters of the call in progress
	outer   []float64 // the outer samples of the draws
	scores  []float64 // room for scores that the executor does not keep
	scaled  []float64 // the inputs as the network sees them, under a scaling
	gains   []float64 // the derivatives of the scaled outputs with respect to the network's
	rows    Rows      // what the method Rows returned last
}

// A Span is some neighbouring rows of a tile, which belong to one draw.
type Span struct {
	// Draw is the draw's place among those of the sampler's last Begin.
	Draw int
	// Coarse says that the rows belong to the draw's coarse samples, and not to its fine ones.
	Coarse bool
	// First is the place of the first row among all rows of those samples.
	First int
	// From and To are where the rows begin and end in the tile.
	From, To int
}

// Rows are some rows of one draw, with its outer sample.
type Rows struct {
	Outer, Input, Label, LogWeight []float64
	// First is the place of the first row in the draw.
	First int
}

// Rows returns the tile's rows from one up to another, which belong to the given span. The
// next call overwrites them: most draws are so small that a copy would show in a profile.
func (t *Tile) Rows(s *Span, from, to int) *Rows {
	p, r := t.problem, &t.rows
	r.Outer, r.First = t.Outer(s.Draw), s.First+from-s.From
	r.Input, r.Label = buffer.Rows(t.Inputs, p.inputs(), from, to), buffer.Rows(t.Labels, p.Labels, from, to)
	if p.Weighted {
		r.LogWeight = t.LogWeights[from:to]
	}
	return r
}

// Outer returns the outer sample of a draw.
func (t *Tile) Outer(draw int) []float64 { return buffer.Row(t.outer, t.problem.Outers, draw) }

// forward samples, evaluates and scores the rows of e's draws from one up to another.
func (t *Tile) forward(e *Executor, from, to int, scores []float64) error {
	p, n := t.problem, to-from
	t.locate(e.draws, from, to)
	t.outer, t.Inputs, t.Labels = e.outer, buffer.Resize(t.Inputs, n*p.inputs()), buffer.Resize(t.Labels, n*p.Labels)
	if p.Program.Random() || p.Recurrence != nil && p.Recurrence.Keyed {
		t.Keys = buffer.Resize(t.Keys, n)
	}
	if p.Weighted {
		t.LogWeights = e.logWeights[from:to]
	}
	e.sampler.Sample(t)
	if p.Score == nil {
		return t.evaluate(scores)
	}
	t.Outputs, t.Slopes = buffer.Resize(t.Outputs, n*p.Program.Outputs()), buffer.Resize(t.Slopes, n*p.Program.Outputs())
	if err := t.evaluate(t.Outputs); err != nil {
		return err
	}
	t.Scores = scores
	err := p.Score(t)
	if p.Scaling != nil {
		kernel.Mul(t.Slopes, t.Slopes, t.gains)
	}
	return err
}

// evaluate writes the network's outputs for the tile's inputs, through the problem's scaling.
func (t *Tile) evaluate(outputs []float64) error {
	s, inputs := t.problem.Scaling, t.Inputs
	if s == nil {
		return t.runner.Forward(outputs, inputs, t.Keys)
	}
	if len(s.InputMean) > 0 || len(s.InputScale) > 0 || s.UnitRows {
		t.scaled = append(t.scaled[:0], inputs...)
		inputs = t.scaled
		for row := range slices.Chunk(inputs, t.problem.Program.Inputs()) {
			s.ToNetwork(row)
		}
	}
	err := t.runner.Forward(outputs, inputs, t.Keys)
	t.gains = buffer.Resize(t.gains, len(outputs))
	s.FromNetwork(outputs, t.gains)
	return err
}

// locate sets the spans of the rows of some draws from one up to another.
func (t *Tile) locate(draws []mlmc.Draw, from, to int) {
	spans, shape := t.Spans[:0], t.problem.Shape
	for i, at := 0, 0; at < to; i++ {
		fine, coarse := shape.parts(draws[i].Level, draws[i].Coupled)
		if first, end := max(at, from), min(at+fine, to); first < end {
			spans = append(spans, Span{i, false, first - at, first - from, end - from})
		}
		at += fine
		if first, end := max(at, from), min(at+coarse, to); first < end {
			spans = append(spans, Span{i, true, first - at, first - from, end - from})
		}
		at += coarse
	}
	t.Spans = spans
}

// backward pulls the cotangents of the tile's scores back to the runner's gradient.
func (t *Tile) backward(cotangents []float64) error {
	switch width := t.problem.Program.Outputs(); {
	case t.problem.Score == nil && t.problem.Scaling == nil:
		return t.runner.Backward(cotangents)
	case t.problem.Score == nil:
		t.Slopes = buffer.Resize(t.Slopes, len(cotangents))
		kernel.Mul(t.Slopes, t.gains, cotangents)
	case width == 1:
		kernel.Mul(t.Slopes, t.Slopes, cotangents)
	default:
		for row, c := range cotangents {
			for j := row * width; j < (row+1)*width; j++ {
				t.Slopes[j] *= c
			}
		}
	}
	return t.runner.Backward(t.Slopes)
}

// takeTile returns an idle tile, or else a new one.
func (p *Problem) takeTile() (*Tile, error) {
	if t, ok := p.idle.Take(); ok {
		t.loaded = false
		return t, nil
	}
	runner, err := p.newRunner()
	return &Tile{problem: p, runner: runner}, err
}
