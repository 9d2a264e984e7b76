package trainers_test

import (
	"context"
	"errors"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/internal/safetensors"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

var noisyBowl = toy.Bowl{Levels: 6, Noise: 1}

func savedIn(dir string) trainers.Config {
	return trainers.Config{
		Estimator: mlmc.MICE{MaxSet: 3}, Budget: 100_000, Iterate: trainers.Random, SkipCheck: true, Checkpoints: trainers.Checkpoints{Dir: dir},
	}
}

// contents returns the files of a folder by name.
func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			t.Fatal(err)
		}
		files[entry.Name()] = string(content)
	}
	return files
}

// twoCheckpoints returns a folder with checkpoints of the steps 10 and 20, and the latter's path.
func twoCheckpoints(t *testing.T) (dir, newest string) {
	dir = t.TempDir()
	interrupt(t, noisyBowl, savedIn(dir), 10)
	interrupt(t, noisyBowl, savedIn(dir), 20)
	paths, _ := filepath.Glob(filepath.Join(dir, "checkpoint-*"))
	if len(paths) != 2 {
		t.Fatalf("the folder holds %v, want two checkpoints", paths)
	}
	return dir, paths[1]
}

func TestADamagedCheckpointFallsBackToTheOneBefore(t *testing.T) {
	whole := t.TempDir()
	want := train(t, noisyBowl, savedIn(whole))
	for name, damage := range map[string]func([]byte) []byte{
		"empty":       func([]byte) []byte { return nil },
		"cut short":   func(b []byte) []byte { return b[:len(b)/2] },
		"flipped bit": func(b []byte) []byte { b[len(b)-20] ^= 1; return b },
		"bad setting": func(b []byte) []byte { return []byte(strings.Replace(string(b), `"100000"`, `"100001"`, 1)) },
	} {
		dir, newest := twoCheckpoints(t)
		if err := os.WriteFile(newest, damage([]byte(contents(t, dir)[filepath.Base(newest)])), 0o666); err != nil {
			t.Fatal(err)
		}
		got := train(t, noisyBowl, savedIn(dir))
		if len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], "the checkpoint before, at step 10") {
			t.Errorf("%s: the warnings are %q", name, got.Warnings)
		}
		if !slices.Equal(got.Params, want.Params) || contents(t, dir)["history.csv"] != contents(t, whole)["history.csv"] {
			t.Errorf("%s: the run ends at %v and an unbroken one at %v, or their histories differ", name, got.Params, want.Params)
		}
	}
}

type named struct {
	toy.Bowl
	name string
}

func (n named) Fingerprint() string { return n.name }

func TestAnotherRunsFolderIsRefusedAndLeftAlone(t *testing.T) {
	dir, newest := twoCheckpoints(t)
	refused := func(o mlmc.Oracle, c trainers.Config, words string) {
		t.Helper()
		before := contents(t, dir)
		_, err := trainers.Train(t.Context(), o, c)
		if testkit.WantError(t, err, words); !maps.Equal(contents(t, dir), before) {
			t.Errorf("%s: the folder has changed", words)
		}
	}
	refused(named{noisyBowl, "other rows"}, savedIn(dir), "made with other data")
	refused(toy.Bowl{Levels: 6, Noise: 2}, savedIn(dir), "made with other data")
	for words, change := range map[string]func(*trainers.Config){
		"seed":          func(c *trainers.Config) { c.Seed = 1 },
		"budget":        func(c *trainers.Config) { c.Budget++ },
		"memory":        func(c *trainers.Config) { c.Estimator = mlmc.Spider{} },
		"learning rate": func(c *trainers.Config) { c.Optimizer = trainers.Adam{Rate: 0.5} },
		"schedule":      func(c *trainers.Config) { c.Schedule = trainers.Inverse },
	} {
		c := savedIn(dir)
		change(&c)
		refused(noisyBowl, c, words)
	}
	if err := (safetensors.Format{Name: "checkpoint", Version: 99}).Save(newest, &safetensors.File{}); err != nil {
		t.Fatal(err)
	}
	refused(noisyBowl, savedIn(dir), "newer")
	for name := range contents(t, dir) {
		if err := os.Truncate(filepath.Join(dir, name), 0); err != nil {
			t.Fatal(err)
		}
	}
	refused(noisyBowl, savedIn(dir), "no checkpoint in")
}

func TestAFolderServesOneRunAtATime(t *testing.T) {
	dir := t.TempDir()
	c := savedIn(dir)
	c.Hooks = []trainers.Hook{func(trainers.Step) error {
		_, err := trainers.Train(t.Context(), noisyBowl, savedIn(dir))
		return err
	}}
	_, err := trainers.Train(t.Context(), noisyBowl, c)
	testkit.WantError(t, err, "another")
}

func TestAFinishedRunResumesToItself(t *testing.T) {
	dir := t.TempDir()
	first := train(t, noisyBowl, savedIn(dir))
	again := train(t, noisyBowl, savedIn(dir))
	if !slices.Equal(first.Params, again.Params) || !slices.Equal(first.History, again.History) || first.Samples != again.Samples {
		t.Errorf("it ends at %v after %d samples, and then at %v after %d", first.Params, first.Samples, again.Params, again.Samples)
	}
}

var writeFixtures = flag.Bool("write-fixtures", false, "add the missing checkpoints to testdata; never replace one of a release")

// begunFormerly makes a run use the methods of the first release.
type begunFormerly struct {
	mlmc.Oracle
	former.Mark
}

func (p begunFormerly) Unwrap() mlmc.Oracle { return p.Oracle }

// The fixtures are runs that were stopped at step 12, one for each kind of state.
func TestStoredCheckpointsStillResume(t *testing.T) {
	for name, c := range map[string]struct {
		oracle mlmc.Oracle
		trainers.Config
	}{
		"version2/options": {layered{1}, trainers.Config{
			Optimizer: heavyBall(0.5, inState), Budget: 2000, WeightDecay: 0.1, Frozen: []string{"1.bias"},
			Validation: trainers.Validation{Loss: distanceTo(0.5, 0, 0.5, 0.5, 0.5)},
		}},
		"version1/mixture": {noisyBowl, trainers.Config{Estimator: mlmc.MICE{Of: twoLevels}, Budget: 50_000}},
		"version1/mice":    {noisyBowl, savedIn("")},
		"version1/spider":  {noisyBowl, trainers.Config{Estimator: mlmc.Spider{Of: mlmc.Roulette{}}, Iterate: trainers.Average, Budget: 2000}},
		"version1/delayed": {noisyBowl, trainers.Config{Estimator: mlmc.Delayed{}, Optimizer: trainers.SGD{Momentum: 0.5}, Budget: 5000}},
		"version1/saga":    {toy.NewSum(20), trainers.Config{Estimator: mlmc.SAGA{}, Tolerance: 1e-9}},
	} {
		fixture := filepath.Join("testdata", name+".safetensors")
		c.SkipCheck = true // the runs are too short to pass it
		unbroken := c.oracle
		if strings.HasPrefix(name, "version1") {
			unbroken = begunFormerly{Oracle: c.oracle}
		}
		want := train(t, unbroken, c.Config)
		c.Checkpoints.Dir = t.TempDir()
		checkpoint := filepath.Join(c.Checkpoints.Dir, "checkpoint-000002.safetensors")
		if _, err := os.Stat(fixture); err != nil && *writeFixtures {
			interrupt(t, c.oracle, c.Config, 12)
			copyFile(t, fixture, checkpoint)
		}
		copyFile(t, checkpoint, fixture)
		// Another processor may round otherwise.
		path, got := pathOf(t, c.oracle, c.Config)
		if int64(len(path)) != want.Steps-12 || !floats.EqualApprox(got.Params, want.Params, 1e-9) || got.Warnings != nil {
			t.Errorf("%s: %d more steps end at %v, and %d in all at %v", name, len(path), got.Params, want.Steps, want.Params)
		}
	}
}

func copyFile(t *testing.T, to, from string) {
	t.Helper()
	content, err := os.ReadFile(from)
	if err == nil {
		err = os.WriteFile(to, content, 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// cancelling ends a context at one of its calls, and so mostly within a step.
type cancelling struct {
	toy.Bowl
	calls  *int
	cancel func()
}

func (c cancelling) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	if *c.calls--; *c.calls == 0 {
		c.cancel()
	}
	return c.Bowl.Sample(grad, x, draws)
}

func TestARunInterruptedWithinStepsEndsInTheSameBits(t *testing.T) {
	for _, e := range []mlmc.Estimator{mlmc.MICE{}, mlmc.MICE{Of: mlmc.Roulette{}, StepLimit: 3000}, mlmc.Spider{}, mlmc.Delayed{}} {
		c := trainers.Config{Estimator: e, Optimizer: trainers.Adam{Rate: 0.3}, Budget: 150_000, Workers: 1}
		want := train(t, noisyBowl, c)
		c.Checkpoints.Dir = t.TempDir()
		for interrupts := 0; ; interrupts++ {
			ctx, cancel := context.WithCancel(t.Context())
			calls := 101
			got, err := trainers.Train(ctx, cancelling{noisyBowl, &calls, cancel}, c)
			if cancel(); errors.Is(err, context.Canceled) {
				continue
			}
			if err != nil || interrupts < 10 || !slices.Equal(got.Params, want.Params) || !slices.Equal(got.History, want.History) {
				t.Errorf("%#v after %d interrupts: %v, and %v where an unbroken run gives %v", e, interrupts, err, got.Params, want.Params)
			}
			break
		}
	}
}
