package mlmc_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
)

// spend estimates at x until the budget cannot pay for a step, and calls after behind each.
func spend(t *testing.T, s *mlmc.Sampler, x []float64, after func(grad []float64)) {
	t.Helper()
	grad := make([]float64, len(x))
	for {
		_, err := s.Estimate(t.Context(), grad, x)
		if errors.Is(err, mlmc.ErrBudget) {
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		if after != nil {
			after(grad)
		}
	}
}

// begunFormerly is a problem in a run that the first release began.
type begunFormerly struct {
	mlmc.Oracle
	former.Mark
}

func TestEveryStepOfAutoCountsTheLowestLevelOnce(t *testing.T) {
	// Only the uncoupled draws have a gradient, so a step gives the sum of their weights.
	o := mlmc.FromFunc(mlmc.Spec{Dim: 1, MaxLevel: 10}, func(grad, _ []float64, d mlmc.Draw) (float64, error) {
		if !d.Coupled {
			grad[0] = 1
		}
		return 0, nil
	})
	erratic := func(o mlmc.Oracle) (steps int) {
		spend(t, newSampler(t, o, nil, mlmc.Setup{Budget: 16_000, Workers: 1}), []float64{0}, func(grad []float64) {
			if math.Abs(grad[0]-1) > 1e-9 {
				steps++
			}
		})
		return steps
	}
	if now, formerly := erratic(o), erratic(begunFormerly{Oracle: o}); now > 0 || formerly < 100 {
		t.Errorf("%d steps are erratic, and %d under the first release; want none, and many", now, formerly)
	}
}

func TestWithoutAPilotAutoRisesToDrawsAsLargeAsAStep(t *testing.T) {
	for want, pooled := range map[string]bool{"plain": true, "rr": false} {
		o := toy.Bowl{Levels: 20, Noise: 1, Suggests: mlmc.Hints{Pooled: pooled}}
		sampler, x := newSampler(t, o, nil, mlmc.Setup{Budget: 16_000, Workers: 1}), []float64{2, 1}
		var tops []int
		var late sample
		spend(t, sampler, x, func(grad []float64) {
			if tops = append(tops, sampler.Method().MaxLevel); sampler.Method().MaxLevel == 6 {
				late.add(grad)
			}
		})
		// A step has 16 samples, and 64 in the second half.
		if m := sampler.Method(); m.Scheme != want || m.PilotSamples > 0 || !slices.IsSorted(tops) || tops[0] != 0 || m.MaxLevel != 6 {
			t.Fatalf("the top levels were %v, and auto ended with %+v; want %s", slices.Compact(tops), m, want)
		}
		if d := late.distance(toy.Gradient(x, 6)); d > 4 {
			t.Errorf("%s: the mean is %.1f standard errors off", want, d)
		}
	}
}

func TestAPooledProblemGetsLevelsAboveItsStepIfTheBiasCallsForThem(t *testing.T) {
	o := toy.Bowl{Levels: 20, Noise: 1, Suggests: mlmc.Hints{Pooled: true, Step: 16}}
	sampler := newSampler(t, o, nil, mlmc.Setup{Budget: 1_000_000, Workers: 1})
	spend(t, sampler, []float64{2, 1}, nil)
	if m := sampler.Method(); m.MinLevel < 4 || m.MaxLevel <= m.MinLevel || m.PilotSamples == 0 {
		t.Errorf("auto ended with %+v, want several levels from that of a step of 16 samples", m)
	}
}

func TestAutoSpendsNoPilotWhereAProblemStatesThatThereIsNoBias(t *testing.T) {
	for want, o := range map[string]toy.Bowl{
		"plain": {Levels: 10, Suggests: mlmc.Hints{Unbiased: true}}, "squared": {Levels: 10, Correctable: true},
	} {
		for _, e := range []mlmc.Estimator{mlmc.Auto{}, mlmc.MICE{}} {
			sampler := newSampler(t, o, e, mlmc.Setup{Budget: 10_000_000, Workers: 1})
			descend(t, sampler, []float64{0, 0}, 0.1, 3)
			if m := sampler.Method(); m.Scheme != want || m.PilotSamples > 0 || !m.Unbiased {
				t.Errorf("%T chose %+v, want %s without a pilot", e, m, want)
			}
		}
	}
}

func TestAutoStopsItsPilotsWhileTheLevelsAreAlike(t *testing.T) {
	const budget = 500_000
	// The bias of level l is x·2^(−l), so the levels are alike where x is 0.
	o := mlmc.FromFunc(mlmc.Spec{Dim: 1, MaxLevel: 10}, func(grad, x []float64, d mlmc.Draw) (float64, error) {
		stream := d.Key.Stream()
		if grad[0] = -x[0] * math.Exp2(-float64(d.Level)); !d.Coupled {
			grad[0] = stream.Normal() - grad[0]
		}
		return 0, nil
	})
	for _, later := range []float64{0, 1} {
		sampler, x := newSampler(t, o, nil, mlmc.Setup{Budget: budget, Workers: 1}), []float64{0}
		spend(t, sampler, x, func([]float64) { x[0] = later })
		m := sampler.Method()
		if stopped := m.PilotSamples < budget/200; stopped != (later == 0) || stopped != (m.MaxLevel == 0) {
			t.Errorf("at x = %v auto ended with %+v", later, m)
		}
	}
}

func warns(s *mlmc.Sampler, words string) bool {
	return slices.ContainsFunc(s.Method().Warnings, func(w string) bool { return strings.Contains(w, words) })
}

func TestNoDrawOfAnUnbiasedSchemeEndsARunEarly(t *testing.T) {
	const budget = 20_000
	o, early := toy.Bowl{Levels: 20, Noise: 1}, 0
	for seed := range uint64(10) {
		setup := mlmc.Setup{Budget: budget, Seed: seed, Workers: 1}
		for _, e := range []mlmc.Estimator{mlmc.Unbiased{Decay: 0.5}, mlmc.Roulette{Decay: 0.5}} {
			sampler := newSampler(t, o, e, setup)
			if spend(t, sampler, []float64{2, 1}, nil); sampler.Samples() < budget*9/10 || warns(sampler, "unspent") {
				t.Errorf("%T spent %d samples, and warns of %q", e, sampler.Samples(), sampler.Method().Warnings)
			}
		}
		// A top level that the user gives is kept, and an early end is then explained.
		sampler := newSampler(t, o, mlmc.Roulette{Decay: 0.5, MaxLevel: 20}, setup)
		spend(t, sampler, []float64{2, 1}, nil)
		if warns(sampler, "unspent") != (sampler.Samples() < budget*9/10) {
			t.Errorf("a run that spent %d samples warns of %q", sampler.Samples(), sampler.Method().Warnings)
		}
		if warns(sampler, "unspent") {
			early++
		}
	}
	if early == 0 {
		t.Error("no run up to level 20 ended early")
	}
}

func TestAGradientThatRunsAwayIsWarnedOf(t *testing.T) {
	sampler := newSampler(t, toy.Bowl{Levels: 3, Noise: 1}, mlmc.Truncated{Batch: 8}, mlmc.Setup{Workers: 1})
	descend(t, sampler, []float64{2, 1}, 0.01, 200)
	for _, far := range []float64{1e3, 1e9} {
		if estimate(t, sampler, []float64{far, 0}); warns(sampler, "times as long") != (far == 1e9) {
			t.Errorf("after a step at %g the warnings are %q", far, sampler.Method().Warnings)
		}
	}
}
