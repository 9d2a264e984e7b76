package trainers_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// heavyBall is SGD with momentum, whose velocity comes from the given function.
func heavyBall(momentum float64, velocityOf func(s *trainers.State, dim int) []float64) trainers.Custom {
	return trainers.Custom{Name: "heavy ball", Rate: 0.05, Start: func(x []float64, s *trainers.State) (trainers.Update, error) {
		velocity := velocityOf(s, len(x))
		return func(x, grad []float64, rate float64, _ int64) {
			floats.AddScaled(x, -rate, floats.AddScaledTo(velocity, grad, momentum, velocity))
		}, nil
	}}
}

// inState uses names that the run has too.
func inState(s *trainers.State, dim int) []float64 {
	s.Setting("seed", "mine")
	return s.Vector("params", dim)
}

func TestACustomOptimizerDoesWhatABuiltInOneDoes(t *testing.T) {
	for _, c := range []trainers.Config{
		{Budget: 30_000, WeightDecay: 0.1, Clip: 3},
		{Budget: 100_000, Estimator: mlmc.MICE{}, Schedule: trainers.Warmup(5, trainers.InverseSqrt)},
	} {
		c.Optimizer = trainers.SGD{Rate: 0.05, Momentum: 0.5}
		want := train(t, noisyBowl, c)
		c.Optimizer, c.Checkpoints.Dir = heavyBall(0.5, inState), t.TempDir()
		interrupt(t, noisyBowl, c, 1)
		interrupt(t, noisyBowl, c, 9)
		if got := train(t, noisyBowl, c); got.Optimizer != "heavy ball" || !slices.Equal(got.Params, want.Params) {
			t.Errorf("%s ends at %v, want %v", got.Optimizer, got.Params, want.Params)
		}

		c.Checkpoints.Dir = t.TempDir()
		interrupt(t, noisyBowl, c, 9)
		for _, r := range trainOnRanks(t, 3, noisyBowl, c, func(r *rankRun) { r.Checkpoints.Dir = map[int]string{0: c.Checkpoints.Dir}[r.rank] }) {
			if r.err != nil || !floats.EqualApprox(r.result.Params, want.Params, 1e-9) {
				t.Errorf("rank %d ends with %+v, %v; want %v", r.rank, r.result, r.err, want.Params)
			}
		}
	}
}

func TestMICEAimsAtTheNoiseThatAnOptimizerTolerates(t *testing.T) {
	own := heavyBall(0, inState)
	want := train(t, noisyBowl, trainers.Config{Estimator: mlmc.MICE{Epsilon: 0.2}, Optimizer: own, Budget: 50_000})
	own.Noise = 0.2
	if got := train(t, noisyBowl, trainers.Config{Estimator: mlmc.MICE{}, Optimizer: own, Budget: 50_000}); !slices.Equal(got.Params, want.Params) {
		t.Errorf("the run ends at %v, want %v", got.Params, want.Params)
	}
}

func TestAResumeWithAnotherCustomOptimizerIsRefused(t *testing.T) {
	c := trainers.Config{Optimizer: heavyBall(0.5, inState), Budget: 10_000, Checkpoints: trainers.Checkpoints{Dir: t.TempDir()}}
	interrupt(t, noisyBowl, c, 5)
	for _, c.Optimizer = range []trainers.Optimizer{
		trainers.SGD{Rate: 0.05, Momentum: 0.5},
		heavyBall(0.51, inState), // a setting that it does not declare
		heavyBall(0.5, func(s *trainers.State, dim int) []float64 { return s.Vector("params", dim) }),
		heavyBall(0.5, func(s *trainers.State, dim int) []float64 { s.Setting("seed", "other"); return s.Vector("params", dim) }),
	} {
		_, err := trainers.Train(t.Context(), noisyBowl, c)
		testkit.WantError(t, err, "belongs to another run")
	}
}

var twoLevels = mlmc.Mixture{Cases: []mlmc.Case{
	{Chance: 3, Draws: []mlmc.Draw{{Weight: 1}}},
	{Chance: 1, Draws: []mlmc.Draw{{Weight: 1}, {Level: 1, Coupled: true, Weight: 4}}},
}}

func TestAResumeWithAnotherMixtureIsRefused(t *testing.T) {
	c := trainers.Config{Estimator: mlmc.Spider{Of: twoLevels}, Budget: 10_000}
	want := train(t, noisyBowl, c)
	c.Checkpoints.Dir = t.TempDir()
	interrupt(t, noisyBowl, c, 5)

	other := c // with the same levels and costs
	other.Estimator = mlmc.Spider{Of: mlmc.Mixture{Cases: []mlmc.Case{
		{Chance: 3, Draws: []mlmc.Draw{{Weight: 0.5}}},
		{Chance: 1, Draws: []mlmc.Draw{{Weight: 2.5}, {Level: 1, Coupled: true, Weight: 4}}},
	}}}
	_, err := trainers.Train(t.Context(), noisyBowl, other)
	testkit.WantError(t, err, "belongs to another run")
	if got := train(t, noisyBowl, c); !slices.Equal(got.Params, want.Params) {
		t.Errorf("the run ends at %v, want %v", got.Params, want.Params)
	}
}

func TestAFaultyOptimizerIsAnError(t *testing.T) {
	updating := func(update func(s *trainers.State) trainers.Update) trainers.Custom {
		return trainers.Custom{Name: "faulty", Start: func(_ []float64, s *trainers.State) (trainers.Update, error) { return update(s), nil }}
	}
	shared := make([]float64, 2)
	for _, c := range []struct {
		words string
		trainers.Custom
	}{
		{"a resume would be wrong", heavyBall(0.5, func(_ *trainers.State, dim int) []float64 { return make([]float64, dim) })},
		{"a resume would be wrong", heavyBall(0.5, func(*trainers.State, int) []float64 { return shared })},
		{"a resume would be wrong", updating(func(*trainers.State) trainers.Update {
			calls := 0 // which matters only now and then
			return func(x, _ []float64, _ float64, _ int64) { calls++; x[0] += math.Floor(float64(calls%25) / 24) }
		})},
		{`"params" twice`, heavyBall(0.5, func(s *trainers.State, dim int) []float64 { s.Vector("params", 1); return inState(s, dim) })},
		{"declared during a step", updating(func(s *trainers.State) trainers.Update {
			return func([]float64, []float64, float64, int64) { s.Vector("late", 1) }
		})},
		{"faulty failed after 99 steps: runtime error", updating(func(*trainers.State) trainers.Update {
			return func(x, _ []float64, _ float64, step int64) { x[step/50]++ }
		})},
		{"returned no update", updating(func(*trainers.State) trainers.Update { return nil })},
		{"own: bad decay", trainers.Custom{Name: "own", Start: func([]float64, *trainers.State) (trainers.Update, error) { return nil, errors.New("bad decay") }}},
		{"Custom.Name and Custom.Start", trainers.Custom{}},
	} {
		_, err := trainers.Train(t.Context(), noisyBowl, trainers.Config{Optimizer: c.Custom, Budget: 10_000, Checkpoints: trainers.Checkpoints{Dir: t.TempDir()}})
		testkit.WantError(t, err, c.words)
	}
}
