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

// Each scheme has the same draws in every step, so that the peers can compile it. All else is the default.
var (
	droRun         = training{"dro", "dro --sampling plain --estimator vanilla --max-level 6", "housing_scale", 4_000_000}
	droMLPRun      = training{"dro-mlp", "dro --sampling plain --model mlp:64,64 --estimator vanilla --max-level 6", "housing_scale", 2_000_000}
	ivRun          = training{"iv", "iv --estimator squared --max-level 1", "", 3_000_000}
	hedgeRun       = training{"hedge", "hedge --estimator vanilla --max-level 6", "", 4_000_000}
	contrastiveRun = training{"contrastive", "contrastive --no-probe --estimator plain --max-level 2 --batch 1 --head 128,64 --temperature 0.3", "", 20_000}

	wholeRuns = []training{droRun, droMLPRun, ivRun, hedgeRun, contrastiveRun}
)

// qualities name the figure of each problem's summary that judges a run. Lower is better.
var qualities = map[string]string{"dro": "objective", "iv": "mse_to_truth", "hedge": "hedge_mse", "contrastive": "holdout_loss"}

// cores is how many each side may use for a whole run.
const cores = 2

// compareRuns times whole runs, with their sampling and their optimizer.
func compareRuns(b *bench) error {
	all, err := b.startPeers("runs.py", cores, pyTorch, jax)
	if err != nil {
		return err
	}
	defer all.stop()

	var checks, details [][]string
	b.rivalHeader("run", "s")
	err = b.each(wholeRuns, func(t training, j *job.Job) error {
		r, err := b.prepareRun(all, j)
		if err != nil {
			return err
		}
		d, err := b.matchOpenings(t, r)
		if err != nil {
			return err
		}
		row, err := r.compare(b, t.name, j)
		checks, details = append(checks, []string{t.name, small(d["float64"]), small(d["float32"])}), append(details, row)
		return err
	})
	if err != nil {
		return err
	}
	b.table(fmt.Sprintf("The peers' relative differences in the first %d steps, with the same random numbers:", openingSteps),
		checks, "run", "gradients and move, float64", "first gradient, float32")
	b.table("The work of each side, and the quality that it reached:",
		details, "run", "samples", "steps", "quality", "untrained", "nestgrad", "the fastest peer", "which is")
	return nil
}

// A preparedRun is a whole run, described for the peers.
type preparedRun struct {
	settings     arguments
	start, rates []float64 // of all sides
	population   population
	rivals       []rival // that have set it up
}

// prepareRun hands the peers a job.
func (b *bench) prepareRun(all peers, j *job.Job) (r preparedRun, err error) {
	if len(all) == 0 {
		r.start, err = startOf(j)
		return r, err
	}
	if r, err = describeRun(j, all[0].dir); err == nil {
		r.rivals, err = all.prepare(arguments{"problem": j.Problem, "settings": r.settings, "start": r.start, "rates": r.rates, "compiled": b.compiled})
	}
	return r, err
}

func startOf(j *job.Job) ([]float64, error) {
	c, err := j.Config(context.Background())
	if err != nil {
		return nil, err
	}
	return trainers.Start(j.Instance.Oracle, c)
}

// describeRun finds a job's settings, data, starting point, draws and learning rates. It puts images in a directory.
func describeRun(j *job.Job, dir string) (r preparedRun, err error) {
	if r.start, err = startOf(j); err != nil {
		return r, err
	}
	if r.settings, err = settingsOf(j, r.start); err != nil {
		return r, err
	}
	switch j.Problem {
	case "dro":
		rows, err := rowsOf(j.Flags.Lookup("data").Value.String())
		if err != nil {
			return r, err
		}
		r.settings["rows"], r.population = rows, population{len(rows), len(rows[0]) - 1}
	case "contrastive":
		path := filepath.Join(dir, "images")
		r.settings["augmentation"], r.settings["images"] = data.ForShapes(), path
		if r.population.rows, err = writeDigits(path); err != nil {
			return r, err
		}
	}
	c, err := j.Config(context.Background())
	if err != nil {
		return r, err
	}
	err = watchRun(j.Instance.Oracle, c, func(s trainers.Step, draws []mlmc.Draw) error {
		r.rates, r.settings["counts"] = append(r.rates, s.Rate), countLevels(draws, j.Method.MaxLevel)
		return nil
	})
	return r, err
}

// settingsOf describes a job's flags and its model.
func settingsOf(j *job.Job, params []float64) (arguments, error) {
	flags := map[string]string{}
	j.Flags.VisitAll(func(f *pflag.Flag) { flags[f.Name] = f.Value.String() })
	model, err := j.Instance.Model(params)
	if err != nil {
		return nil, err
	}
	program, err := model.Network().Compile(model.Inputs())
	if err != nil {
		return nil, err
	}
	var shapes [][]int
	for _, p := range program.Params() {
		shapes = append(shapes, p.Shape)
	}
	spec := model.Spec()
	return arguments{"flags": flags, "network": model.Network().String(), "shapes": shapes, "scaling": spec.Scaling, "found": spec.Settings}, nil
}

// An ending is how a peer's run ended.
type ending struct {
	Seconds float64
	Params  []float64
}

// compare prints a row of times, and returns a row of details.
func (r preparedRun) compare(b *bench, name string, j *job.Job) (details []string, err error) {
	var ours *trainers.Result
	contenders, endings := []contender{trains(j, cores, &ours)}, make([]ending, len(r.rivals))
	for i, rival := range r.rivals {
		contenders = append(contenders, func(time.Duration) (float64, error) {
			err := rival.call("train", arguments{"form": rival.form}, &endings[i])
			return endings[i].Seconds, err
		})
	}
	times, err := b.race(contenders...)
	if err != nil {
		return nil, err
	}
	s := standingOf(r.rivals, times[1:])
	b.row(s.cells(name, times[0], figure)...)

	key, judged, fastest := qualities[j.Problem], [][]float64{r.start, ours.Params}, []string{"–", "–"}
	if s.fastest >= 0 {
		judged, fastest = append(judged, endings[s.fastest].Params), []string{r.rivals[s.fastest].String()}
	}
	details = []string{name, count(ours.Samples), count(ours.Steps), "`" + key + "`"}
	for _, params := range judged {
		value, err := quality(j, key, params)
		if err != nil {
			return nil, err
		}
		details = append(details, fmt.Sprintf("%.4g", value))
	}
	return append(details, fastest...), nil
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
