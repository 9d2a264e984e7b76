package trainers_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/ranks/inprocess"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// A rankRun is one rank's call of Train.
type rankRun struct {
	trainers.Config
	rank    int
	problem mlmc.Oracle
	cancel  func()

	result *trainers.Result
	err    error
}

// trainOnRanks trains on n ranks, each with the settings that vary leaves it.
func trainOnRanks(t *testing.T, n int, o mlmc.Oracle, c trainers.Config, vary func(*rankRun)) []rankRun {
	t.Helper()
	runs := make([]rankRun, n)
	traffic := inprocess.Run(n, func(l *inprocess.Link) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		r := &runs[l.Rank()]
		*r = rankRun{Config: c, rank: l.Rank(), problem: o, cancel: cancel}
		r.Ranks, r.Workers = l, 1
		vary(r)
		r.result, r.err = trainers.Train(ctx, r.problem, r.Config)
	})
	if traffic.Fault != nil {
		t.Fatal(traffic.Fault)
	}
	return runs
}

// atStep has one rank call f after a step.
func (r *rankRun) atStep(rank int, step int64, f func(trainers.Step) error) {
	r.Hooks = []trainers.Hook{func(s trainers.Step) error {
		if r.rank == rank && s.Number == step {
			return f(s)
		}
		return nil
	}}
}

func TestACheckpointResumesOnAnyNumberOfRanks(t *testing.T) {
	bowl := toy.Bowl{Levels: 6, Noise: 1, Suggests: mlmc.Hints{StepLimit: 1000}}
	for _, c := range []struct {
		problem mlmc.Oracle
		trainers.Config
	}{
		{bowl, trainers.Config{Budget: 60_000, Iterate: trainers.Average}},
		{bowl, trainers.Config{Budget: 60_000, Estimator: mlmc.MICE{}}},
		{bowl, trainers.Config{Budget: 60_000, Estimator: mlmc.Delayed{}}},
		{bowl, trainers.Config{Budget: 60_000, Estimator: mlmc.Spider{Of: mlmc.Truncated{}}}},
		{bowl, trainers.Config{Budget: 60_000, Optimizer: trainers.BGO{}}},
		{toy.NewSum(100), trainers.Config{Budget: 2000, Estimator: mlmc.SAGA{}, Optimizer: trainers.SGD{}}},
	} {
		want, dir, unused := train(t, c.problem, c.Config), t.TempDir(), filepath.Join(t.TempDir(), "unused")
		var runs []rankRun
		for leg, size := range []int{2, 1, 3, 2} {
			runs = trainOnRanks(t, size, c.problem, c.Config, func(r *rankRun) {
				if r.Checkpoints = (trainers.Checkpoints{Dir: dir, Every: time.Hour}); r.rank > 0 {
					r.Checkpoints = trainers.Checkpoints{Dir: unused, Every: 1}
				}
				if leg < 3 {
					r.atStep(size-1, int64(4*leg+3), func(trainers.Step) error { r.cancel(); return nil })
				}
			})
			for _, r := range runs {
				if r.result == nil || (leg < 3) != (r.result.Stop == trainers.StopInterrupted) || (leg < 3) != errors.Is(r.err, context.Canceled) {
					t.Fatalf("%+v, leg %d, rank %d: %+v, %v", c.Config, leg, r.rank, r.result, r.err)
				}
				if first := runs[0].result; r.result.Steps != first.Steps || !slices.Equal(r.result.Params, first.Params) {
					t.Fatalf("%+v, leg %d: rank %d ends elsewhere than rank 0", c.Config, leg, r.rank)
				}
			}
		}
		got := runs[1].result
		if got.Samples != want.Samples || len(got.History) != len(want.History) || !floats.EqualApprox(got.Params, want.Params, 1e-8) {
			t.Errorf("%+v ends at %v after %d samples; want %v after %d", c.Config, got.Params, got.Samples, want.Params, want.Samples)
		}
		if _, err := os.Stat(unused); err == nil {
			t.Error("a rank other than 0 has written")
		}
	}
}

type fingerprinted struct {
	toy.Bowl
	name string
}

func (f fingerprinted) Fingerprint() string { return f.name }

func TestRanksThatDifferAreRefused(t *testing.T) {
	bowl := toy.Bowl{Levels: 4}
	for words, spoil := range map[string]func(*rankRun){
		`its seed is "7", and on rank 0 it is "0"`: func(r *rankRun) { r.Seed = 7 },
		"its fingerprint of the data":              func(r *rankRun) { r.problem = fingerprinted{bowl, "other"} },
		"its problem's Spec":                       func(r *rankRun) { r.problem = fingerprinted{toy.Bowl{Levels: 5}, "same"} },
		"its learning rate":                        func(r *rankRun) { r.Optimizer = trainers.Adam{Rate: 0.3} },
		"its scheme":                               func(r *rankRun) { r.Estimator = mlmc.Roulette{} },
		"its starting point":                       func(r *rankRun) { r.Start = []float64{1, 2} },
		"the clipping norm is -1":                  func(r *rankRun) { r.Clip = -1 },
		"there is nothing to train":                func(r *rankRun) { r.problem = nil },
	} {
		dir := filepath.Join(t.TempDir(), "run")
		c := trainers.Config{Estimator: mlmc.Truncated{}, Checkpoints: trainers.Checkpoints{Dir: dir}}
		for _, r := range trainOnRanks(t, 3, fingerprinted{bowl, "same"}, c, func(r *rankRun) {
			if r.rank == 2 {
				spoil(r)
			}
		}) {
			testkit.WantError(t, r.err, "rank 2: "+words)
			if _, err := os.Stat(dir); err == nil || r.result != nil {
				t.Errorf("%s: the run has begun", words)
			}
		}
	}
}

func TestARunThatFailsOnOneRankFailsOnAll(t *testing.T) {
	bowl, c := toy.Bowl{Levels: 4, Noise: 1}, trainers.Config{Estimator: mlmc.Plain{Batch: 10}, Budget: 100}
	check := func(words string, vary func(*rankRun)) {
		t.Helper()
		for _, r := range trainOnRanks(t, 3, bowl, c, vary) {
			if testkit.WantError(t, r.err, words); r.result != nil && r.result.Stop != trainers.StopFailed {
				t.Errorf("%s: rank %d stops for %q", words, r.rank, r.result.Stop)
			}
		}
	}
	for rank := range 3 {
		for _, step := range []int64{1, 10} { // after the last, the others are about to finish
			check(fmt.Sprintf("rank %d: enough", rank), func(r *rankRun) {
				r.atStep(rank, step, func(trainers.Step) error { return errors.New("enough") })
			})
		}
	}
	check("no longer agree", func(r *rankRun) {
		r.atStep(1, 3, func(s trainers.Step) error { s.Params[0] = math.Nextafter(s.Params[0], 9); return nil })
	})
	dir := filepath.Join(t.TempDir(), "run")
	for _, every := range []time.Duration{1, time.Hour} { // on the way, and at the end
		check("rank 0: ", func(r *rankRun) {
			r.Checkpoints = trainers.Checkpoints{Dir: dir, Every: every}
			r.atStep(0, 2, func(trainers.Step) error { return os.RemoveAll(dir) })
		})
	}
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	check("rank 0: cannot make the folder", func(r *rankRun) { r.Checkpoints.Dir = file })
}

func TestRanksThatDivergeKeepTheLastGoodParameters(t *testing.T) {
	c := trainers.Config{Estimator: mlmc.Plain{Batch: 1}, Optimizer: trainers.SGD{Rate: 1e30}, Start: []float64{1}}
	want, wantErr := trainers.Train(t.Context(), parabola, c)
	for _, r := range trainOnRanks(t, 2, parabola, c, func(*rankRun) {}) {
		if _, ok := errors.AsType[*mlmc.NonFiniteError](r.err); !ok || r.err.Error() != wantErr.Error() || !slices.Equal(r.result.Params, want.Params) {
			t.Errorf("rank %d ends at %v with %v; want %v with %v", r.rank, r.result.Params, r.err, want.Params, wantErr)
		}
	}
}
