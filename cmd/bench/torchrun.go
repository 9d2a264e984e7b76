package main

import (
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A torchRun is a whole run that pytorch/runs.py has set up, and its last result.
type torchRun struct {
	peer       *peer
	form       string // the threads and the layout that were fastest in a trial
	population population

	Seconds        float64
	Samples, Steps int64
	Params         []float64
}

// prepare hands the script a job's settings, data, starting point and levels. Without a
// peer it does nothing.
func (t *torchRun) prepare(p *peer, j *job.Job, start []float64) error {
	if t.peer, t.form = p, "–"; p == nil {
		return nil
	}
	flags := map[string]string{}
	j.Flags.VisitAll(func(f *pflag.Flag) { flags[f.Name] = f.Value.String() })
	model, err := j.Instance.Model(start)
	if err != nil {
		return err
	}
	settings := map[string]any{"flags": flags, "network": model.Network().String(), "scaling": model.Spec().Scaling}
	switch j.Problem {
	case "dro":
		var rows [][]float64
		rows, err = rowsOf(flags["data"])
		settings["rows"], t.population = rows, population{len(rows), model.Inputs()}
	case "contrastive":
		settings["augmentation"], settings["images"] = data.ForShapes(), filepath.Join(p.dir, "images")
		t.population.rows, err = writeDigits(filepath.Join(p.dir, "images"))
	}
	if err != nil {
		return err
	}
	levels, err := levelsOfRun(j)
	if err != nil {
		return err
	}
	m, oracle := j.Method, j.Instance.Oracle
	rates := oracle.Spec().Rates
	return p.call("prepare", map[string]any{
		"problem": j.Problem, "settings": settings, "start": start, "levels": levels, "budget": m.Budget, "rate": mlmc.HintsOf(oracle).Rate,
		"scheme": map[string]any{"name": m.Estimator, "top": m.MaxLevel, "batch": m.Batch, "decay": (rates.Variance + rates.Cost) / 2},
	}, &t.form)
}

// contender returns nil if there is no peer.
func (t *torchRun) contender() contender {
	if t.peer == nil {
		return nil
	}
	return func(time.Duration) (float64, error) {
		err := t.peer.call("train", nil, t)
		return t.Seconds, err
	}
}

// rowsOf returns the rows of a table, each with its target last.
func rowsOf(path string) (rows [][]float64, err error) {
	t, err := data.Read(path, data.Options{})
	if err != nil {
		return nil, err
	}
	for i := range t.Len() {
		row := make([]float64, t.Width())
		t.Row(row, i)
		rows = append(rows, append(row, t.Target(i)))
	}
	return rows, nil
}

// writeDigits writes MNIST's training images, a byte for each pixel, and counts them.
func writeDigits(path string) (int, error) {
	images, _, err := data.MNIST()
	if err != nil {
		return 0, err
	}
	pixels, row := make([]byte, 0, images.Len()*images.Size()), make([]float64, images.Size())
	for i := range images.Len() {
		images.Row(row, i)
		for _, v := range row {
			pixels = append(pixels, byte(v))
		}
	}
	return images.Len(), os.WriteFile(path, pixels, 0o600)
}
