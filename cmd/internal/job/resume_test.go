package job

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/trainers"
)

func parse(t testing.TB, args ...string) *Job {
	t.Helper()
	j, err := Parse(args[0], args[1:]...)
	if err != nil {
		t.Fatal(err)
	}
	return j
}

// stopAt returns a context that ends when the job has made the given step.
func stopAt(t *testing.T, j *Job, step int64) context.Context {
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	j.Hooks = []trainers.Hook{func(s trainers.Step) error {
		if s.Number == step {
			cancel()
		}
		return nil
	}}
	return ctx
}

// Every value of --estimator meets every value of --optimizer here, on the first
// of some problems that accepts the pair. A new value joins by being listed.
func TestLongEveryMethodResumesToTheSameBits(t *testing.T) {
	testkit.SkipUnlessLong(t)
	problems := [][]string{
		{"iv", "--model", "mlp:4", "--max-level", "3", "--budget", "1.5e5"},
		{"logistic", "--budget", "1e4"},
	}
	used := map[string]bool{}
	for _, estimator := range slices.Concat(Estimators, Perturbations) {
		for _, optimizer := range Optimizers() {
			for _, problem := range problems {
				args := append(slices.Clone(problem), "--estimator", estimator, "--optimizer", optimizer)
				_, err := parse(t, args...).Config(t.Context())
				if _, refused := errors.AsType[flags.UsageError](err); refused {
					continue
				}
				used[estimator], used[optimizer] = true, true
				t.Run(estimator+"/"+optimizer, func(t *testing.T) { checkResume(t, args) })
				break
			}
		}
	}
	for _, name := range slices.Concat(Estimators, Perturbations, Optimizers()) {
		if !used[name] {
			t.Errorf("no problem here accepts %s; add one that does", name)
		}
	}
}

// checkResume stops a run twice and carries it on, with other numbers of workers.
func checkResume(t *testing.T, args []string) {
	run := func(ctx func(*Job) context.Context, dir, workers string) (*trainers.Result, string) {
		j := parse(t, append(slices.Clone(args), "--workers", workers)...)
		running := ctx(j)
		c, err := j.Config(running)
		if err != nil {
			t.Fatal(err)
		}
		c.Checkpoints.Dir = dir
		result, err := trainers.Train(running, j.Instance.Oracle, c)
		if !errors.Is(err, running.Err()) {
			t.Fatal(err)
		}
		history, err := os.ReadFile(filepath.Join(dir, "history.csv"))
		if err != nil {
			t.Fatal(err)
		}
		return result, string(history)
	}
	until := func(step int64) func(*Job) context.Context {
		return func(j *Job) context.Context { return stopAt(t, j, step) }
	}
	want, wantHistory := run(until(0), t.TempDir(), "1")
	if want.Steps < 3 {
		t.Fatalf("the run has only %d steps", want.Steps)
	}
	dir := t.TempDir()
	run(until(want.Steps/3), dir, "2")
	run(until(want.Steps/3+1), dir, "7")
	got, history := run(until(0), dir, "1")
	if !slices.Equal(got.Params, want.Params) || got.Samples != want.Samples || got.Depth != want.Depth || history != wantHistory {
		t.Errorf("resumed, it ends at %v after %d samples, and unbroken at %v after %d; the histories are equal: %v",
			got.Params, got.Samples, want.Params, want.Samples, history == wantHistory)
	}
}
