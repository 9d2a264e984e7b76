package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// openingSteps is how many steps of a whole run are compared with PyTorch's.
const openingSteps = 5

// An opening is the first steps of a run.
type opening struct {
	Samples   int64
	Gradients [][]float64 // of each step, over the objective's scale
	Params    []float64   // after the last
}

// record trains a job for its opening steps, and returns them with their random numbers.
// It takes the first seed that draws the top level in them, so that it is compared too.
func record(j *job.Job, start []float64, from population) (opening, []numbers, error) {
	const mostSeeds = 1000
	top, scale, errEnough := j.Method.MaxLevel, mlmc.HintsOf(j.Instance.Oracle).Scale, errors.New("enough")
	c, err := j.Config(context.Background())
	if err != nil {
		return opening{}, nil, err
	}
	c.Start = start
	for c.Seed = 0; c.Seed < mostSeeds; c.Seed++ {
		var o opening
		var drawn [][]mlmc.Draw
		err := watchRun(j.Instance.Oracle, c, func(s trainers.Step, draws []mlmc.Draw) error {
			drawn = append(drawn, draws)
			o.Gradients = append(o.Gradients, floats.ScaleTo(slices.Clone(s.Gradient), 1/scale, s.Gradient))
			if o.Samples, o.Params = s.Samples, slices.Clone(s.Params); s.Number == openingSteps {
				return errEnough
			}
			return nil
		})
		if err != nil && !errors.Is(err, errEnough) {
			return o, nil, err
		}
		if countLevels(slices.Concat(drawn...), top)[top] == 0 {
			continue
		}
		steps := make([]numbers, len(drawn))
		for i, draws := range drawn {
			steps[i] = numbersOf(j.Problem, draws, top, from)
		}
		return o, steps, nil
	}
	return opening{}, nil, fmt.Errorf("none of %d seeds draws level %d in the first steps: lower --max-level", mostSeeds, top)
}

// A mismatch is how far PyTorch's opening is from nestgrad's.
type mismatch struct {
	first, worst float64 // of the gradients
	move         float64 // of the parameters, from the start
}

func (o opening) mismatch(want opening, start []float64) (m mismatch, err error) {
	if o.Samples != want.Samples || len(o.Gradients) != len(want.Gradients) || len(o.Params) != len(start) {
		return m, fmt.Errorf("PyTorch counts %d samples in %d steps, and nestgrad %d in %d", o.Samples, len(o.Gradients), want.Samples, len(want.Gradients))
	}
	m.first = difference(o.Gradients[0], want.Gradients[0])
	for i := range o.Gradients {
		m.worst = max(m.worst, difference(o.Gradients[i], want.Gradients[i]))
	}
	moved := func(x []float64) []float64 { return floats.SubTo(make([]float64, len(x)), x, start) }
	m.move = difference(moved(o.Params), moved(want.Params))
	return m, nil
}

// replay has both sides take the opening steps of a training in one precision, with the
// same random numbers.
func (b *bench) replay(t training, torch *torchRun, start []float64, dtype string) (m mismatch, err error) {
	t.command += " --precision " + dtype
	j, err := b.open(t)
	if err != nil {
		return m, err
	}
	ours, steps, err := record(j, start, torch.population)
	if err != nil {
		return m, err
	}
	var inEachLayout []opening
	if err := torch.peer.call("replay", map[string]any{"dtype": dtype, "steps": steps}, &inEachLayout); err != nil {
		return m, err
	}
	for _, theirs := range inEachLayout {
		one, err := theirs.mismatch(ours, start)
		if err != nil {
			return m, err
		}
		m = mismatch{max(m.first, one.first), max(m.worst, one.worst), max(m.move, one.move)}
	}
	return m, nil
}

// matchOpenings fails unless PyTorch's run is nestgrad's, and returns a row of their
// differences. In float32 it judges only the first step, since Adam magnifies rounding.
func (b *bench) matchOpenings(t training, torch *torchRun, start []float64) (row []string, err error) {
	var double, single mismatch
	if torch.peer != nil {
		if double, err = b.replay(t, torch, start, "float64"); err != nil {
			return nil, err
		}
		if single, err = b.replay(t, torch, start, "float32"); err != nil {
			return nil, err
		}
	}
	if !(double.worst <= tolerance64 && double.move <= tolerance64 && single.first <= tolerance32) {
		return nil, fmt.Errorf("with the same random numbers, PyTorch's gradients differ by %.1e in float64 and %.1e in float32, "+
			"and its parameters' move by %.1e, so the times would not be of the same work", double.worst, single.first, double.move)
	}
	return []string{t.name, small(double.worst), small(double.move), small(single.first)}, nil
}

// A witness is an oracle that notes the draws that it is asked for. It needs one worker.
type witness struct {
	mlmc.Oracle
	draws []mlmc.Draw
}

func (w *witness) Hints() mlmc.Hints { return mlmc.HintsOf(w.Oracle) }

func (w *witness) Project(x []float64) error {
	if p, ok := w.Oracle.(trainers.Projection); ok {
		return p.Project(x)
	}
	return nil
}

func (w *witness) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	w.draws = append(w.draws, draws...)
	return w.Oracle.Sample(grad, x, draws)
}

// watchRun trains an oracle, and shows each step with its draws to visit.
func watchRun(o mlmc.Oracle, c trainers.Config, visit func(trainers.Step, []mlmc.Draw) error) error {
	w := &witness{Oracle: o}
	c.Workers, c.SkipCheck, c.Hooks = 1, true, []trainers.Hook{func(s trainers.Step) error {
		draws := w.draws
		w.draws = nil
		return visit(s, draws)
	}}
	_, err := trainers.Train(context.Background(), w, c)
	return err
}

// countLevels returns the number of draws at each level up to top.
func countLevels(draws []mlmc.Draw, top int) []float64 {
	counts := make([]float64, top+1)
	for _, d := range draws {
		counts[d.Level]++
	}
	return counts
}

// levelsOfRun returns the counts of levels in each step of a job.
func levelsOfRun(j *job.Job) (levels [][]float64, err error) {
	c, err := j.Config(context.Background())
	if err != nil {
		return nil, err
	}
	err = watchRun(j.Instance.Oracle, c, func(_ trainers.Step, draws []mlmc.Draw) error {
		levels = append(levels, countLevels(draws, j.Method.MaxLevel))
		return nil
	})
	return levels, err
}
