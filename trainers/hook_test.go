package trainers_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

type reviewed struct{ toy.Bowl }

func (reviewed) Review(x []float64) []string { return []string{fmt.Sprint(x)} }

func stopAt(step int64) trainers.Hook {
	return func(s trainers.Step) error {
		if s.Number == step {
			return fmt.Errorf("enough: %w", trainers.ErrStop)
		}
		return nil
	}
}

func TestAHookStopsARunCleanly(t *testing.T) {
	problem, c := reviewed{noisyBowl}, trainers.Config{Estimator: mlmc.Plain{Batch: 10}, Budget: 1000, Iterate: trainers.Average}
	path, whole := pathOf(t, problem, c)
	mean := make([]float64, 2)
	for _, x := range path[49:70] {
		floats.AddScaled(mean, 1.0/21, x)
	}

	var seen int64
	c.Checkpoints.Dir, c.Hooks = t.TempDir(), []trainers.Hook{stopAt(70), func(s trainers.Step) error { seen = s.Number; return nil }}
	got := train(t, problem, c)
	if got.Stop != trainers.StopHook || got.Steps != 70 || seen != 70 || !floats.EqualApprox(got.Params, mean, 1e-12) {
		t.Errorf("the run stops by %s after %d steps at %v; want the mean %v of 70", got.Stop, got.Steps, got.Params, mean)
	}
	if !slices.Contains(got.Warnings, fmt.Sprint(got.Params)) {
		t.Errorf("the result was not reviewed: %q", got.Warnings)
	}
	if rest, got := pathOf(t, problem, c); len(rest) != 30 || !slices.Equal(got.Params, whole.Params) {
		t.Errorf("%d more steps end at %v, want %v", len(rest), got.Params, whole.Params)
	}
}

func TestAHookOnOneRankStopsAll(t *testing.T) {
	for asking := range 3 {
		runs := trainOnRanks(t, 3, noisyBowl, trainers.Config{Estimator: mlmc.MICE{}, Budget: 100_000}, func(r *rankRun) {
			if r.rank == asking {
				r.Hooks = []trainers.Hook{stopAt(5)}
			}
		})
		for _, r := range runs {
			if r.err != nil || r.result.Stop != trainers.StopHook || r.result.Steps != 5 || !slices.Equal(r.result.Params, runs[0].result.Params) {
				t.Errorf("rank %d asks, and rank %d ends with %+v, %v", asking, r.rank, r.result, r.err)
			}
		}
	}
}
