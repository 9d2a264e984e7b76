package mlmc_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
)

func TestMICEKnowsItsErrorAndKeepsItSmall(t *testing.T) {
	for _, scheme := range []mlmc.Scheme{
		mlmc.Plain{Level: 4}, mlmc.Vanilla{Counts: []int{8, 3, 1, 1, 1}}, mlmc.Truncated{}, mlmc.Unbiased{}, mlmc.Roulette{},
	} {
		var actual, claimed, relative float64
		const seeds, steps = 60, 15
		for seed := range uint64(seeds) {
			sampler := newSampler(t, toy.Bowl{Levels: 4, Noise: 2}, mlmc.MICE{Of: scheme}, mlmc.Setup{Seed: seed, Workers: 1})
			x := []float64{9, 9}
			for range steps {
				grad, report := estimate(t, sampler, x)
				exact := toy.Gradient(x, 4)
				square, miss := floats.Dot(exact, exact), floats.Distance(grad, exact, 2)
				actual, claimed = actual+miss*miss/square, claimed+report.Error*report.Error/square
				relative += miss * miss / square / (seeds * steps)
				floats.AddScaled(x, -0.15, grad)
			}
		}
		if relative > 1.0/3 {
			t.Errorf("%T: the mean squared relative error is %.3f, above ε² = 1/3", scheme, relative)
		}
		// A small pilot's variance is rough, and decisions favour low ones.
		if ratio := math.Sqrt(actual / claimed); ratio < 0.5 || ratio > 2 {
			t.Errorf("%T: the error is %.2f times what MICE reports", scheme, ratio)
		}
	}
}

func TestMICEStopsBelowTheTolerance(t *testing.T) {
	testkit.SkipIfShort(t)
	const tolerance, runs = 1e-3, 100
	sum, bowl := toy.NewSum(300), toy.Bowl{Levels: 3, Noise: 0.3}
	for name, c := range map[string]struct {
		oracle   mlmc.Oracle
		gradient func(x []float64) []float64
	}{
		"finite sum": {sum, sum.Gradient},
		"levels":     {bowl, func(x []float64) []float64 { return toy.Gradient(x, 3) }},
	} {
		below := 0
		for seed := range uint64(runs) {
			x, mice := []float64{9, 9}, mlmc.MICE{Of: mlmc.Vanilla{Batch: 4}}
			sampler := newSampler(t, c.oracle, mice, mlmc.Setup{Seed: seed, Tolerance: tolerance, Workers: 1})
			if reports := descend(t, sampler, x, 0.3, 1000); len(reports) == 1000 {
				t.Fatalf("%s: seed %d did not stop", name, seed)
			}
			if grad := c.gradient(x); floats.Dot(grad, grad) < tolerance {
				below++
			}
		}
		if below < 95 {
			t.Errorf("%s: %d of %d runs stopped below the tolerance", name, below, runs)
		}
	}
}

func TestMICEIsExactOnAWholeFiniteSum(t *testing.T) {
	sum, x := toy.NewSum(200), []float64{9, 9}
	reports := descend(t, newSampler(t, sum, mlmc.MICE{}, mlmc.Setup{Tolerance: 1e-24}), x, 0.6, 500)
	if grad := sum.Gradient(x); len(reports) == 500 || floats.Dot(grad, grad) > 1e-24 {
		t.Errorf("after %d steps the gradient is %v", len(reports), grad)
	}
}

func TestMICEUsesEveryOperatorWithinItsCap(t *testing.T) {
	testkit.SkipIfShort(t)
	for name, o := range map[string]mlmc.Oracle{"expectation": toy.Bowl{Noise: 1}, "finite sum": toy.NewSum(3000)} {
		used := map[mlmc.Operator]bool{}
		for seed := range uint64(10) {
			size, sampler := 0, newSampler(t, o, mlmc.MICE{MaxSet: 4}, mlmc.Setup{Seed: seed, Tolerance: 2e-4, Workers: 1})
			for _, r := range descend(t, sampler, []float64{90, 90}, 0.2, 300) {
				fits := map[mlmc.Operator]bool{
					mlmc.Add: r.SetSize == size+1, mlmc.Drop: r.SetSize == size, mlmc.Restart: r.SetSize == 1, mlmc.Clip: r.SetSize <= size,
				}
				if !fits[r.Operator] || r.SetSize > 4 {
					t.Fatalf("%s: %v took the set from %d to %d members", name, r.Operator, size, r.SetSize)
				}
				size, used[r.Operator] = r.SetSize, true
			}
		}
		if len(used) != 4 {
			t.Errorf("%s: the operators used are %v", name, used)
		}
	}
}

func TestMICEBeatsItsRestartOnlyForm(t *testing.T) {
	testkit.SkipIfShort(t)
	samples := func(restartOnly bool) int64 {
		sampler := newSampler(t, toy.Bowl{Noise: 1}, mlmc.MICE{RestartOnly: restartOnly}, mlmc.Setup{Tolerance: 1e-3})
		for _, r := range descend(t, sampler, []float64{9, 9}, 0.02, 5000) {
			if restartOnly && r.Operator != mlmc.Restart {
				t.Fatalf("SGD-A used %v", r.Operator)
			}
		}
		return sampler.Samples()
	}
	if mice, adaptive := samples(false), samples(true); 3*mice > adaptive {
		t.Errorf("MICE took %d samples, and SGD-A %d", mice, adaptive)
	}
}

func TestMICEKeepsToItsStepLimit(t *testing.T) {
	sampler := newSampler(t, toy.Bowl{Noise: 1}, mlmc.MICE{StepLimit: 500}, mlmc.Setup{})
	x, limited := toy.Centre(0), 0
	for range 100 {
		before := sampler.Samples()
		if descend(t, sampler, x, 0.5, 1)[0].Limited {
			limited++
		}
		if n := sampler.Samples() - before; n > 500 {
			t.Fatalf("a step took %d samples", n)
		}
	}
	if limited < 50 {
		t.Errorf("at the optimum only %d of 100 steps report the limit", limited)
	}
}

func TestMICEEndsCleanlyInDegenerateCases(t *testing.T) {
	flat := mlmc.FromFunc(mlmc.Spec{Dim: 2}, func(_, _ []float64, _ mlmc.Draw) (float64, error) { return 1, nil })
	for name, c := range map[string]struct {
		oracle mlmc.Oracle
		start  []float64
	}{
		"zero gradient":  {flat, []float64{1, 1}},
		"zero variance":  {toy.Bowl{}, []float64{9, 9}},
		"one row":        {toy.NewSum(1), []float64{9, 9}},
		"at the optimum": {toy.Bowl{Noise: 1}, toy.Centre(0)},
	} {
		sampler := newSampler(t, c.oracle, mlmc.MICE{}, mlmc.Setup{Tolerance: 1e-3})
		if reports := descend(t, sampler, slices.Clone(c.start), 0.5, 100); len(reports) == 100 || sampler.Samples() > 1e6 {
			t.Errorf("%s: %d steps and %d samples", name, len(reports), sampler.Samples())
		}
		sampler = newSampler(t, c.oracle, mlmc.MICE{}, mlmc.Setup{Budget: 20_000})
		var err error
		for grad := make([]float64, 2); err == nil; {
			_, err = sampler.Estimate(t.Context(), grad, c.start)
		}
		if !errors.Is(err, mlmc.ErrBudget) {
			t.Errorf("%s: without a tolerance it ends with %v", name, err)
		}
	}
}

func TestAnInterruptedMICEStepGoesOn(t *testing.T) {
	x, bowl, setup := toy.Centre(0), toy.Bowl{Noise: 1}, mlmc.Setup{Tolerance: 1e-4, Workers: 1}
	want, _ := estimate(t, newSampler(t, bowl, mlmc.MICE{}, setup), x)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	sampler := newSampler(t, spy{bowl, func([]float64, []mlmc.Draw) error {
		if calls++; calls == 30 {
			cancel()
		}
		return nil
	}}, mlmc.MICE{}, setup)
	if _, err := sampler.Estimate(ctx, make([]float64, 2), x); !errors.Is(err, context.Canceled) {
		t.Fatalf("the step ended with %v", err)
	}
	if got, _ := estimate(t, sampler, x); !slices.Equal(got, want) {
		t.Errorf("the step goes on to %v, and unbroken it gives %v", got, want)
	}
}

func TestAFullSetOnAFiniteSumDoesNotDropForever(t *testing.T) {
	// Short steps fill the set long before the gradient has changed much, as on a badly conditioned problem.
	samples := func(o mlmc.Oracle) int64 {
		sampler := newSampler(t, o, mlmc.MICE{MaxSet: 3}, mlmc.Setup{Workers: 1})
		const steps, pilot = 3000, 15 // five terms at three points
		descend(t, sampler, []float64{3.1, 0}, 0.002, steps)
		return sampler.Samples() - steps*pilot
	}
	sum := toy.NewSum(500)
	firstRelease := struct {
		*toy.Sum
		former.Mark
	}{Sum: sum}
	if now, before := samples(sum), samples(firstRelease); 2*now > before {
		t.Errorf("beyond its pilots MICE took %d samples, and %d by the first release's rule", now, before)
	}
}
