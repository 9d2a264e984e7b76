package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// The schemes are fixed, so that PyTorch can run the same. All else is the default.
var (
	droRun         = training{"dro", "dro --sampling plain --estimator rt --max-level 10", "housing_scale", 4_000_000}
	droMLPRun      = training{"dro-mlp", "dro --sampling plain --model mlp:64,64 --estimator rt --max-level 10", "housing_scale", 2_000_000}
	ivRun          = training{"iv", "iv --estimator rt --max-level 8", "", 3_000_000}
	ivSquaredRun   = training{"iv-squared", "iv --estimator squared --max-level 1", "", 3_000_000}
	hedgeRun       = training{"hedge", "hedge --estimator vanilla --max-level 6", "", 4_000_000}
	contrastiveRun = training{"contrastive", "contrastive --no-probe --estimator rr --max-level 4 --head 128,64 --temperature 0.3", "", 20_000}

	wholeRuns = []training{droRun, droMLPRun, ivRun, ivSquaredRun, hedgeRun, contrastiveRun}
)

// qualities name the figure of each problem's summary that judges a run. Lower is better.
var qualities = map[string]string{"dro": "objective", "iv": "mse_to_truth", "hedge": "hedge_mse", "contrastive": "holdout_loss"}

// cores is how many each side may use for a whole run.
const cores = 2

// compareRuns times whole runs, with their sampling and their optimizer.
func compareRuns(b *bench) error {
	peers, err := b.startTorchPeers("runs.py", cores)
	if err != nil {
		return err
	}
	defer peers.stop()

	var checks, details [][]string
	b.header("run", "nestgrad, s", "PyTorch", "ratio", "heap kept", "ratio")
	err = b.each(wholeRuns, func(t training, j *job.Job) error {
		start, theirs, err := prepareRuns(peers, j)
		if err != nil {
			return err
		}
		// Both peers run the same code. Ask the one whose heap the check cannot disturb.
		check, err := b.matchOpenings(t, &theirs[keptHeap], start)
		if err != nil {
			return err
		}
		row, err := compareRun(b, t, j, start, &theirs)
		checks, details = append(checks, check), append(details, row)
		return err
	})
	if err != nil {
		return err
	}
	b.table(fmt.Sprintf("PyTorch's relative differences in the first %d steps, with the same random numbers:", openingSteps),
		checks, "run", "gradients, float64", "parameters' move, float64", "first gradient, float32")
	b.table("The work of each side, and the quality that it reached:",
		details, "run", "samples", "steps", "quality", "untrained", "nestgrad", "PyTorch", "its best form", "with the heap kept")
	return nil
}

// prepareRuns sets up a job on each peer, and returns where all runs start.
func prepareRuns(peers torchPeers, j *job.Job) (start []float64, theirs [2]torchRun, err error) {
	c, err := j.Config(context.Background())
	if err == nil {
		start, err = trainers.Start(j.Instance.Oracle, c)
	}
	for i := 0; i < len(peers) && err == nil; i++ {
		err = theirs[i].prepare(peers[i], j, start)
	}
	return start, theirs, err
}

// compareRun prints a row of times, and returns a row of details.
func compareRun(b *bench, t training, j *job.Job, start []float64, theirs *[2]torchRun) (details []string, err error) {
	var ours *trainers.Result
	times, err := b.race(trains(j, cores, &ours), theirs[asInstalled].contender(), theirs[keptHeap].contender())
	if err != nil {
		return nil, err
	}
	for _, torch := range theirs {
		if torch.peer != nil && (torch.Samples != ours.Samples || torch.Steps != ours.Steps) {
			return nil, fmt.Errorf("PyTorch took %d samples in %d steps, and nestgrad %d in %d", torch.Samples, torch.Steps, ours.Samples, ours.Steps)
		}
	}
	b.row(t.name, figure(times[0]), figure(times[1]), figure(times[1]/times[0]), figure(times[2]), figure(times[2]/times[0]))

	torch, key := theirs[keptHeap], qualities[j.Problem]
	details = []string{t.name, count(ours.Samples), count(ours.Steps), "`" + key + "`"}
	for _, params := range [][]float64{start, ours.Params, torch.Params} {
		cell := "–"
		if params != nil {
			value, err := quality(j, key, params)
			if err != nil {
				return nil, err
			}
			cell = fmt.Sprintf("%.4g", value)
		}
		details = append(details, cell)
	}
	return append(details, theirs[asInstalled].form, torch.form), nil
}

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
