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

// operatorsOf counts the operators of a short descent, but for the restart that begins it.
func operatorsOf(t *testing.T, e mlmc.MICE) (used [mlmc.Clip + 1]int) {
	sampler := newSampler(t, toy.Bowl{Noise: 1}, e, mlmc.Setup{Workers: 1})
	for _, r := range descend(t, sampler, []float64{9, 9}, 0.03, 120)[1:] {
		used[r.Operator]++
	}
	return used
}

func TestMICEDoesWithoutForbiddenOperators(t *testing.T) {
	for operator, e := range map[mlmc.Operator]mlmc.MICE{
		mlmc.Drop: {}, mlmc.Clip: {}, mlmc.Restart: {RestartFactor: 0.1},
	} {
		allowed := operatorsOf(t, e)
		e.NoDrop, e.NoClip, e.NoRestart = operator == mlmc.Drop, operator == mlmc.Clip, operator == mlmc.Restart
		if forbidden := operatorsOf(t, e); allowed[operator] == 0 || forbidden[operator] > 0 {
			t.Errorf("%v is used %d times, and %d times when it is forbidden", operator, allowed[operator], forbidden[operator])
		}
	}
	vanilla := mlmc.MICE{NoDrop: true, NoClip: true, NoRestart: true}
	if used := operatorsOf(t, vanilla); used[mlmc.Add] != 119 {
		t.Errorf("vanilla MICE added only %d of 119 points", used[mlmc.Add])
	}
	vanilla.MaxSet = 50
	if used := operatorsOf(t, vanilla); used[mlmc.Restart] != 2 {
		t.Errorf("a set of up to 50 was restarted %d times in 120 steps", used[mlmc.Restart])
	}
}

func TestALowFactorFavoursItsOperator(t *testing.T) {
	for operator, with := range map[mlmc.Operator]func(factor float64) mlmc.MICE{
		mlmc.Drop:    func(factor float64) mlmc.MICE { return mlmc.MICE{DropFactor: factor} },
		mlmc.Restart: func(factor float64) mlmc.MICE { return mlmc.MICE{RestartFactor: factor} },
	} {
		if low, high := operatorsOf(t, with(0.1))[operator], operatorsOf(t, with(10))[operator]; low <= high {
			t.Errorf("%v is used %d times at a factor of 0.1, and %d times at 10", operator, low, high)
		}
	}
	if given, usual := operatorsOf(t, mlmc.MICE{DropFactor: 2.0 / 3, RestartFactor: 1}), operatorsOf(t, mlmc.MICE{}); given != usual {
		t.Errorf("the documented factors give the operators %v, and the defaults %v", given, usual)
	}
}

func TestWithoutResamplingMICEStopsByTheEstimatesOwnNorm(t *testing.T) {
	// Far from the optimum the first samples are enough, so all runs of a seed judge the same estimate.
	stops := func(seed uint64, noResampling bool, tolerance float64) (bool, float64) {
		e := mlmc.MICE{NoResampling: noResampling}
		grad, report := estimate(t, newSampler(t, toy.Bowl{Noise: 1}, e, mlmc.Setup{Seed: seed, Tolerance: tolerance}), []float64{9, 9})
		return report.Converged, floats.Norm(grad, 2) + report.Error
	}
	for seed := range uint64(5) {
		_, bound := stops(seed, true, 0)
		above, _ := stops(seed, true, bound*bound*(1+1e-9))
		below, _ := stops(seed, true, bound*bound*(1-1e-9))
		resampled, _ := stops(seed, false, bound*bound*(1+1e-9))
		if !above || below || resampled {
			t.Errorf("seed %d: it stops just above its norm and error: %v; just below: %v; above, with resampling: %v", seed, above, below, resampled)
		}
	}
}

func TestMICERefusesSettingsThatMakeNoSense(t *testing.T) {
	for words, e := range map[string]mlmc.MICE{
		"MICE.DropFactor is -1":     {DropFactor: -1},
		"MICE.RestartFactor is NaN": {RestartFactor: math.NaN()},
		"MICE.NoRestart forbids":    {NoRestart: true, RestartOnly: true},
	} {
		_, err := mlmc.NewSampler(toy.Bowl{}, e, mlmc.Setup{})
		testkit.WantError(t, err, words)
	}
}
