package job

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/models"
)

// LoadModel opens a model's file, or the model in a run's folder.
func LoadModel(path string) (*models.Model, error) {
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, fmt.Errorf("%w; give the --out of an earlier nestgrad train", err)
	case !info.IsDir():
		return models.Load(path)
	case exists(path, ModelFile):
		return models.Load(filepath.Join(path, ModelFile))
	case exists(path, ParamsFile):
		return nil, fmt.Errorf("the problem in %s has no network, so there is nothing to predict; its parameters are in its summary", path)
	}
	return nil, fmt.Errorf("%s holds no model; if a run there was cut off, finish it with: nestgrad resume %s", path, path)
}

func exists(parts ...string) bool {
	_, err := os.Stat(filepath.Join(parts...))
	return err == nil
}

// loadInit opens the model of --init, if there is one.
func (j *Job) loadInit() (err error) {
	if j.initPath == "" {
		return nil
	}
	if j.init, err = LoadModel(j.initPath); err != nil {
		return fmt.Errorf("--init: %w", err)
	}
	if !exists(j.initPath, runFile) {
		return nil
	}
	earlier, err := Open(nil, j.initPath)
	if err != nil {
		return fmt.Errorf("--init: %w", err)
	}
	if earlier.Problem != j.Problem && !slices.ContainsFunc(j.problemFlags, func(f *pflag.Flag) bool { return f.Changed }) {
		return flags.Usage("%s is a run of %s; to train %s from its model, state that problem with its own flags", j.initPath, earlier.Problem, j.Problem)
	}
	sameRows := j.valueOf("data") == "" || sameFile(j.valueOf("data"), earlier.valueOf("data"))
	if err := j.inheritFlags(earlier.Job); err != nil {
		return err
	}
	if sameRows && !j.splitsAs(earlier.Job) {
		j.warnings = append(j.warnings, "the model of --init was trained on rows that are now held out or kept for validation, so the figures "+
			"on them are too good; keep its --holdout, --validation and --seed, or give new rows")
	}
	return nil
}

// dependents lists, for a flag, those that an earlier run does not pass on once it has changed.
var dependents = map[string][]string{
	"data":       {"format", "delimiter", "decimal", "header", "skip", "encoding", "sheet", "table", "keep-totals", "size", "truth", "market", "heston", "second", "mu", "sigma"},
	"target":     {"features", "loss", "delta", "quantile", "lambda"},
	"loss":       {"delta", "quantile", "lambda"},
	"divergence": {"lambda", "radius", "alpha", "sigma2", "sampling", "scouts"},
	"risk":       {"aversion", "alpha", "beta", "risk-level"},
	"payoff":     {"barrier", "second"},
	"market":     {"heston", "sigma", "second", "data", "assets", "rows-per-year"},
	"sde data":   {"spot"}, // for that problem alone: new quotes come with a new spot
	"lambda":     {"radius"},
	"radius":     {"lambda"},
}

// inheritFlags states the same problem as an earlier run, but for the flags that were given. The
// seed belongs to that, since it chose the held-out rows.
func (j *Job) inheritFlags(earlier *Job) error {
	var outdated, taken []string
	for name, others := range dependents {
		if name = strings.TrimPrefix(name, j.Problem+" "); j.Flags.Changed(name) && j.valueOf(name) != earlier.valueOf(name) {
			outdated = append(outdated, others...)
		}
	}
	if j.Flags.Changed("data") && j.init.Spec().Schema.Named { // the model has their names, and their numbers may have changed
		outdated = append(outdated, "target", "features", "categorical")
	}
	for _, arg := range flags.Given(earlier.Flags) {
		name, value, _ := strings.Cut(strings.TrimPrefix(arg, "--"), "=")
		statesProblem := earlier.Problem == j.Problem && (name == "weight-decay" || slices.Contains(j.problemFlags, j.Flags.Lookup(name)))
		if !statesProblem && name != "seed" || name == "model" || j.Flags.Changed(name) || slices.Contains(outdated, name) {
			continue
		}
		if arg == "--data=-" {
			value = filepath.Join(j.initPath, stdinFile)
		}
		if err := j.Flags.Set(name, value); err != nil {
			return fmt.Errorf("--init: %w", err)
		}
		taken = append(taken, "--"+name+"="+value)
	}
	if len(taken) > 0 {
		j.Notify("from the run in --init come " + strings.Join(taken, " "))
	}
	return nil
}

// splitsAs reports whether the rows that the job sets aside are ones that an earlier job did too.
func (j *Job) splitsAs(earlier *Job) bool {
	choosers := []string{"seed", "cluster"}
	for _, share := range []string{"holdout", "validation"} {
		choosers = append(choosers, share)
		differs := slices.ContainsFunc(choosers, func(name string) bool { return j.valueOf(name) != earlier.valueOf(name) })
		if size, _ := strconv.ParseFloat(j.valueOf(share), 64); size > 0 && differs {
			return false
		}
	}
	return true
}

// valueOf returns a flag's value, or "" if the job has no such flag.
func (j *Job) valueOf(name string) string {
	if f := j.Flags.Lookup(name); f != nil {
		return f.Value.String()
	}
	return ""
}

func sameFile(a, b string) bool {
	first, _ := os.Stat(a)
	second, _ := os.Stat(b)
	return os.SameFile(first, second)
}
