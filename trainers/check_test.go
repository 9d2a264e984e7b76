package trainers_test

import (
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// withExtra returns the problem (x − 1)²/2 on some levels, with something added to each draw's loss.
func withExtra(levels int, extra func(d mlmc.Draw, s *mlmc.Stream) float64) mlmc.Oracle {
	return mlmc.FromFunc(mlmc.Spec{Dim: 1, MaxLevel: levels}, func(grad, x []float64, d mlmc.Draw) (float64, error) {
		s := d.Key.Stream()
		if d.Coupled {
			return extra(d, &s), nil
		}
		grad[0] = x[0] - 1
		return grad[0]*grad[0]/2 + extra(d, &s), nil
	})
}

var (
	// The loss has no mean.
	wild = withExtra(0, func(_ mlmc.Draw, s *mlmc.Stream) float64 { return math.Pow(1-s.Float64(), -4) })
	// Level l sees 1 − 2^(−l) of a loss of 1.
	shortSighted = withExtra(10, func(d mlmc.Draw, _ *mlmc.Stream) float64 {
		if d.Coupled {
			return math.Exp2(-float64(d.Level))
		}
		return 1 - math.Exp2(-float64(d.Level))
	})
)

func TestEachDoubtIsWarnedOfWithItsCure(t *testing.T) {
	bowl, minimum := toy.Bowl{Noise: 0.1}, toy.Centre(0)
	for _, c := range []struct {
		problem     mlmc.Oracle
		config      trainers.Config
		doubt, cure string
	}{
		{bowl, trainers.Config{Optimizer: trainers.SGD{Rate: 2.01}, Schedule: trainers.Constant}, "the objective rose", "lower the optimizer's Rate"},
		{bowl, trainers.Config{Optimizer: trainers.SGD{Rate: 1e-12}}, "no lower than", "Rate"},
		{bowl, trainers.Config{Optimizer: trainers.SGD{Rate: 1e-12}, Start: minimum}, "unless that was a minimum", "Rate"},
		{bowl, trainers.Config{Optimizer: trainers.SGD{Rate: 0.002}}, "clearly not zero", "raise Config.Budget"},
		{toy.NewSum(20), trainers.Config{Optimizer: trainers.SGD{Rate: 0.0002}, Start: []float64{9, 9}}, "clearly not zero", "raise Config.Budget"},
		{shortSighted, trainers.Config{Estimator: mlmc.Plain{Level: 1}}, "remaining bias", "raise the scheme's top level"},
		{wild, trainers.Config{}, "a handful of samples", "outliers"},
	} {
		for seed := range uint64(3) {
			c.config.Budget, c.config.Seed = 200_000, seed
			got := train(t, c.problem, c.config).Warnings
			if len(got) != 1 || !strings.Contains(got[0], c.doubt) || !strings.Contains(got[0], c.cure) {
				t.Errorf("seed %d warns %q, want %q and %q", seed, got, c.doubt, c.cure)
			}
		}
	}
}

func TestASoundRunGetsNoWarning(t *testing.T) {
	testkit.SkipIfShort(t)
	fast := trainers.Adam{Rate: 0.1}
	for i, c := range []struct {
		problem mlmc.Oracle
		config  trainers.Config
	}{
		{toy.Bowl{Levels: 12, Noise: 1}, trainers.Config{Optimizer: fast}},
		{toy.Bowl{Noise: 30}, trainers.Config{Optimizer: fast}},
		{shortSighted, trainers.Config{Estimator: mlmc.Plain{Level: 4}}},
		// These end where the gradient is not zero, and rightly so.
		{toy.Bowl{}, trainers.Config{Optimizer: fast, Projection: trainers.Ball{Radius: 1}}},
		{toy.Bowl{}, trainers.Config{Optimizer: fast, WeightDecay: 1}},
		{layered{}, trainers.Config{Optimizer: fast, Frozen: []string{"1"}}},
	} {
		for seed := range uint64(5) {
			c.config.Budget, c.config.Seed = 200_000, seed
			if got := train(t, c.problem, c.config).Warnings; got != nil {
				t.Errorf("case %d with seed %d warns %q", i, seed, got)
			}
		}
	}
}

func TestTheCheckTakesATenthOfTheSamplesAtMost(t *testing.T) {
	var drawn atomic.Int64
	counted := withExtra(10, func(d mlmc.Draw, _ *mlmc.Stream) float64 {
		drawn.Add(1 << d.Level)
		return 0
	})
	for _, budget := range []int64{100, 5000, 300_000} {
		for _, skip := range []bool{false, true} {
			r := train(t, counted, trainers.Config{Estimator: mlmc.Truncated{MaxLevel: 3}, Budget: budget, SkipCheck: skip})
			if extra := drawn.Swap(0) - r.Samples; extra > budget/10 || skip && extra > 0 || !skip && budget > 5000 && extra == 0 {
				t.Errorf("with a budget of %d and SkipCheck %v, the check takes %d samples", budget, skip, extra)
			}
		}
	}
}

func TestACheckThatFailsLosesNothing(t *testing.T) {
	var calls atomic.Int64
	tiring := mlmc.FromFunc(mlmc.Spec{Dim: 1}, func(grad, x []float64, _ mlmc.Draw) (float64, error) {
		if grad[0] = x[0] - 1; calls.Add(1) > 100_000 {
			return 0, errors.New("the simulator is gone")
		}
		return grad[0] * grad[0] / 2, nil
	})
	r := train(t, tiring, trainers.Config{Budget: 100_000})
	if math.Abs(r.Params[0]-1) > 0.01 || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "could not be checked") {
		t.Errorf("the run ends at %v, and warns %q", r.Params, r.Warnings)
	}
}
