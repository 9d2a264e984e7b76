package trainers_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

func TestAStopAtABiasedPointWarns(t *testing.T) {
	bowl := toy.Bowl{Levels: 24, Noise: 0.1, Correctable: true, Suggests: mlmc.Hints{Smoothness: 1}}
	for _, c := range []struct {
		scheme mlmc.Scheme
		biased bool
	}{
		{mlmc.Truncated{MaxLevel: 1}, true}, {mlmc.Unbiased{MaxLevel: 1}, true}, {mlmc.Roulette{MaxLevel: 1}, true},
		{mlmc.Plain{Level: 1}, true}, {mlmc.Vanilla{MaxLevel: 1}, true},
		{mlmc.Unbiased{}, false}, {mlmc.Roulette{}, false}, {mlmc.Squared{}, false}, {mlmc.Truncated{MaxLevel: 24}, false},
	} {
		r := train(t, bowl, trainers.Config{Estimator: mlmc.MICE{Of: c.scheme}, Tolerance: 1e-2})
		warned := slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "not for that level's bias") })
		// The minimum of level 1 is 2.5 away from the objective's.
		grad := toy.Gradient(r.Params, toy.Limit)
		if far := grad[0]*grad[0]+grad[1]*grad[1] > 1; r.Stop != trainers.StopTolerance || far != c.biased || warned != c.biased {
			t.Errorf("%#v stops by %s where the true gradient is %v, and warns %q", c.scheme, r.Stop, grad, r.Warnings)
		}
	}
}

func TestAPartTrainsAlikeHoweverItIsWrapped(t *testing.T) {
	type ownMICE struct{ mlmc.MICE }
	type ownAdam struct{ trainers.Adam }
	type ownPerturbed struct{ mlmc.Perturbed }
	spsa := mlmc.Perturbed{Directions: mlmc.SPSA}
	for _, alike := range [][]trainers.Config{
		{
			{Estimator: mlmc.MICE{Epsilon: 1}}, {Estimator: mlmc.MICE{}}, {Estimator: &mlmc.MICE{}}, {Estimator: ownMICE{}},
			{Estimator: mlmc.MICE{Of: &mlmc.Auto{}}}, {Estimator: &mlmc.MICE{}, Optimizer: &trainers.Adam{}}, {Estimator: ownMICE{}, Optimizer: ownAdam{}},
		},
		{
			{Estimator: spsa, Optimizer: trainers.BGO{}}, {Estimator: &spsa, Optimizer: &trainers.BGO{}},
			{Estimator: ownPerturbed{spsa}, Optimizer: trainers.BGO{}},
		},
	} {
		var want []float64
		for i, c := range alike {
			c.Budget = 50_000
			got := train(t, toy.Bowl{Levels: 8, Noise: 1}, c).Params
			if i == 0 {
				want = got
			}
			if !slices.Equal(got, want) {
				t.Errorf("%T with %T ends at %v, want %v", c.Estimator, c.Optimizer, got, want)
			}
		}
	}
}

func TestDescribeSaysWhatTrainBeginsWith(t *testing.T) {
	for _, c := range []trainers.Config{{Budget: 1000}, {Tolerance: 1e-3}, {Optimizer: trainers.BGO{}, Budget: 10_000}} {
		r := train(t, toy.NewSum(100), c)
		optimizer, method, err := trainers.Describe(toy.NewSum(100), c)
		if err != nil || optimizer != r.Optimizer || method.Scheme != r.Method.Scheme || method.Memory != r.Method.Memory {
			t.Errorf("it says %s and %+v (%v), and Train took %s and %+v", optimizer, method, err, r.Optimizer, r.Method)
		}
	}
	_, _, err := trainers.Describe(parabola, trainers.Config{Optimizer: trainers.Adam{Beta1: 0.5, NoMomentum: true}})
	testkit.WantError(t, err, "NoMomentum", "give only one")
}

// The fixture is a run that the first release stopped at step 12.
func TestARunWithAWrappedMICEKeepsTheErrorThatItBeganWith(t *testing.T) {
	mice := mlmc.MICE{Of: mlmc.Truncated{MaxLevel: 3}, Epsilon: math.Sqrt(1.0 / 3)}
	c := trainers.Config{Estimator: &mice, Optimizer: trainers.Adam{}, Budget: 50_000}
	want := train(t, noisyBowl, c)

	c.Checkpoints.Dir = t.TempDir()
	copyFile(t, filepath.Join(c.Checkpoints.Dir, "checkpoint-000002.safetensors"), "testdata/version1/mice-pointer.safetensors")
	mice.Epsilon = 1
	_, err := trainers.Train(t.Context(), noisyBowl, c)
	testkit.WantError(t, err, "belongs to another run")

	mice.Epsilon = 0
	if path, got := pathOf(t, noisyBowl, c); int64(len(path)) != want.Steps-12 || !floats.EqualApprox(got.Params, want.Params, 1e-9) {
		t.Errorf("%d more steps end at %v, and %d in all at %v", len(path), got.Params, want.Steps, want.Params)
	}
}

func TestAnAdaptiveEstimatorWarnsOfTooFewSteps(t *testing.T) {
	for _, e := range []mlmc.Estimator{mlmc.MICE{}, mlmc.MICE{RestartOnly: true}} {
		r := train(t, noisyBowl, trainers.Config{Estimator: e, Optimizer: trainers.SGD{}, Budget: 2000})
		if !slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "may be far from the minimum") }) {
			t.Errorf("%+v takes %d steps, and warns %q", e, r.Steps, r.Warnings)
		}
	}
}
