package main

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// openingSteps is how many steps of a whole run are compared with the peers'.
const openingSteps = 5

// An opening is the first steps of a run.
type opening struct {
	Gradients [][]float64 // of each step, over the objective's scale
	Params    []float64   // after the last
}

// record takes the opening steps of a training in one precision, and returns them with their random numbers.
func (b *bench) record(t training, r preparedRun, dtype string) (o opening, steps []numbers, err error) {
	t.command += " --precision " + dtype
	j, err := b.open(t)
	if err != nil {
		return o, nil, err
	}
	c, err := j.Config(context.Background())
	if err != nil {
		return o, nil, err
	}
	c.Start = r.start
	scale, errEnough := mlmc.HintsOf(j.Instance.Oracle).Scale, errors.New("enough")
	err = watchRun(j.Instance.Oracle, c, func(s trainers.Step, draws []mlmc.Draw) error {
		steps = append(steps, numbersOf(j.Problem, draws, r.population))
		o.Gradients = append(o.Gradients, floats.ScaleTo(slices.Clone(s.Gradient), 1/scale, s.Gradient))
		if o.Params = slices.Clone(s.Params); s.Number == openingSteps {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return o, steps, err
}

// difference returns how far a peer's opening is from nestgrad's. In float32 it judges only the first
// gradient, since Adam magnifies rounding. In float64 it judges all, and the parameters' move.
func (o opening) difference(want opening, start []float64, dtype string) float64 {
	if len(o.Params) != len(start) {
		return math.Inf(1)
	}
	if dtype == "float32" {
		return difference(o.Gradients[0], want.Gradients[0])
	}
	moved := func(x []float64) []float64 { return floats.SubTo(make([]float64, len(x)), x, start) }
	largest := difference(moved(o.Params), moved(want.Params))
	for i := range o.Gradients {
		largest = max(largest, difference(o.Gradients[i], want.Gradients[i]))
	}
	return largest
}

// matchOpenings has all sides take the opening steps of a training with the same random numbers.
// It fails unless they agree.
func (b *bench) matchOpenings(t training, r preparedRun) (differences, error) {
	d := differences{}
	// The forms in one column share their loss, so one stands for all.
	for _, rival := range slices.CompactFunc(slices.Clone(r.rivals), func(a, b rival) bool { return a.column() == b.column() }) {
		for _, dtype := range rival.precisions() {
			ours, steps, err := b.record(t, r, dtype)
			if err != nil {
				return nil, err
			}
			theirs, err := rival.replay(dtype, steps)
			if err != nil {
				return nil, err
			}
			d[dtype] = max(d[dtype], theirs.difference(ours, r.start, dtype))
			if err := d.check(rival); err != nil {
				return nil, err
			}
		}
	}
	return d, nil
}

// replay has a rival take some steps with the given random numbers.
func (r rival) replay(dtype string, steps []numbers) (o opening, err error) {
	results, err := r.results("replay", arguments{"form": r.form, "dtype": dtype, "steps": steps})
	for i := range steps {
		o.Gradients = append(o.Gradients, results[strconv.Itoa(i)])
	}
	o.Params = results["params"]
	return o, err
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
func countLevels(draws []mlmc.Draw, top int) []int {
	counts := make([]int, top+1)
	for _, d := range draws {
		counts[d.Level]++
	}
	return counts
}
