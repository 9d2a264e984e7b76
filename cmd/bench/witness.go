package main

import (
	"context"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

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
	c.Workers, c.Hooks = 1, []trainers.Hook{func(s trainers.Step) error {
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
