package job

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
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
	if !exists(j.initPath, runFile) || slices.ContainsFunc(j.problemFlags, func(f *pflag.Flag) bool { return f.Changed }) {
		return nil
	}
	return j.inheritFlags()
}

// inheritFlags states the same problem as the run of --init does. The seed belongs to that,
// since it chose the held-out rows.
func (j *Job) inheritFlags() error {
	earlier, err := Open(nil, j.initPath)
	if err != nil {
		return fmt.Errorf("--init: %w", err)
	}
	if earlier.Problem != j.Problem {
		return flags.Usage("%s is a run of %s; to train %s from its model, state that problem with its own flags", j.initPath, earlier.Problem, j.Problem)
	}
	var taken []string
	for _, arg := range flags.Given(earlier.Flags) {
		name, value, _ := strings.Cut(strings.TrimPrefix(arg, "--"), "=")
		statesProblem := name == "seed" || name == "weight-decay" || slices.Contains(j.problemFlags, j.Flags.Lookup(name))
		if !statesProblem || j.Flags.Changed(name) {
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
		j.Notify("the problem is that of the run in --init: " + strings.Join(taken, " "))
	}
	return nil
}
