package mlmc_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
)

// alongPath returns the estimates at the end of a short fixed path, over seeds.
func alongPath(t *testing.T, o mlmc.Oracle, e mlmc.Estimator) (estimates sample, end []float64) {
	for seed := range uint64(1500) {
		sampler := newSampler(t, o, e, mlmc.Setup{Seed: seed, Workers: 1})
		var grad []float64
		for step := range 4 {
			end = []float64{2 + float64(step)/10, 1}
			grad, _ = estimate(t, sampler, end)
		}
		estimates.add(grad)
	}
	return estimates, end
}

func TestSpiderIsUnbiasedAndQuieterOverEveryScheme(t *testing.T) {
	bowl := toy.Bowl{Levels: 3, Noise: 1, Suggests: mlmc.Hints{Step: 16}}
	for _, scheme := range []mlmc.Scheme{mlmc.Plain{Level: 3}, mlmc.Vanilla{Batch: 4}, mlmc.Truncated{}, mlmc.Unbiased{}, mlmc.Roulette{}} {
		alone, _ := alongPath(t, bowl, scheme)
		spider, end := alongPath(t, bowl, mlmc.Spider{Of: scheme})
		if d := spider.distance(toy.Gradient(end, 3)); d > 4 {
			t.Errorf("%T: the mean is %.1f standard errors off", scheme, d)
		}
		// The large batch is eight small ones, and the corrections add little.
		if ratio := alone.variance() / spider.variance(); ratio < 6 || ratio > 10 {
			t.Errorf("%T: SPIDER divides the variance by %.1f, want about 8", scheme, ratio)
		}
	}
}

func TestFiniteSumMethodsAreUnbiased(t *testing.T) {
	sum := toy.NewSum(60)
	for _, e := range []mlmc.Estimator{mlmc.Plain{}, mlmc.SVRG{}, mlmc.SARAH{}, mlmc.SAGA{}} {
		estimates, end := alongPath(t, sum, e)
		// The path moves only the first coordinate, so a snapshot knows the other.
		if d := estimates[:1].distance(sum.Gradient(end)); d > 4 {
			t.Errorf("%T: the mean is %.1f standard errors off", e, d)
		}
	}
}

func TestFiniteSumMethodsReachATinyToleranceAtTheirOwnRate(t *testing.T) {
	for _, terms := range []int{1, 7, 200} {
		sum := toy.NewSum(terms)
		for _, e := range []mlmc.Estimator{mlmc.SVRG{}, mlmc.SARAH{}, mlmc.SAG{}, mlmc.SAGA{}} {
			x, sampler := []float64{9, 9}, newSampler(t, sum, e, mlmc.Setup{Tolerance: 1e-18})
			reports := descend(t, sampler, x, sampler.Method().Rate, 20_000)
			if grad := sum.Gradient(x); len(reports) == 20_000 || floats.Dot(grad, grad) > 1e-18 {
				t.Errorf("%T on %d terms: after %d steps the gradient is %v", e, terms, len(reports), grad)
			}
		}
	}
}

func TestDelayedRenewsEachLevelInItsTurn(t *testing.T) {
	var drawn []int
	o := spy{toy.Bowl{Levels: 6}, func(_ []float64, draws []mlmc.Draw) error {
		for _, d := range draws {
			drawn = append(drawn, d.Level)
		}
		return nil
	}}
	vanilla := mlmc.Vanilla{Batch: 1}
	sampler := newSampler(t, o, mlmc.Delayed{Of: vanilla}, mlmc.Setup{Workers: 1})
	for step := range 128 {
		drawn = nil
		// Without noise the differences do not depend on x, so old ones are right.
		x := []float64{float64(step), 1}
		if grad, _ := estimate(t, sampler, x); !floats.EqualApprox(grad, toy.Gradient(x, 6), 1e-12) {
			t.Fatalf("step %d gives %v, want %v", step, grad, toy.Gradient(x, 6))
		}
		want := slices.DeleteFunc([]int{0, 1, 2, 3, 4, 5, 6}, func(level int) bool { return step%(1<<level) != 0 })
		if !slices.Equal(drawn, want) {
			t.Fatalf("step %d drew the levels %v, want %v", step, drawn, want)
		}
	}
	full := newSampler(t, o, vanilla, mlmc.Setup{Workers: 1})
	descend(t, full, []float64{0, 0}, 0, 128)
	// Levels 0 to 5 each lead one step in 2^(l+1), and level 6 one in 64.
	if delayed, vanilla := sampler.Depth(), full.Depth(); delayed != 128*4 || vanilla != 128*64 {
		t.Errorf("the depths are %d and %d, want 4 and 64 for each step", delayed, vanilla)
	}
}

func TestAutoRaisesTheTopLevelWithTheBudget(t *testing.T) {
	top := 0
	for _, budget := range []int64{100_000, 3_000_000} {
		sampler := newSampler(t, toy.Bowl{Levels: 20, Noise: 1}, mlmc.Auto{}, mlmc.Setup{Budget: budget, Workers: 1})
		x, grad := []float64{2, 1}, make([]float64, 2)
		for sampler.Samples() < budget*9/10 {
			if _, err := sampler.Estimate(t.Context(), grad, x); err != nil {
				t.Fatal(err)
			}
		}
		m := sampler.Method()
		// The bias of level l is 5·2^(−l), and the budget leaves a noise of at least √(2/budget).
		if bias := 5 * math.Exp2(-float64(m.MaxLevel)); m.MaxLevel <= top || bias > 10*math.Sqrt(2/float64(budget)) {
			t.Errorf("a budget of %d reached level %d, with a bias of %.2g", budget, m.MaxLevel, bias)
		}
		if m.Scheme == "plain" || m.PilotSamples == 0 || m.PilotSamples > budget/10 {
			t.Errorf("a budget of %d chose %+v", budget, m)
		}
		top = m.MaxLevel
	}
}

func TestAutoTakesTheSimpleWayWhereThereIsOne(t *testing.T) {
	noBias := mlmc.FromFunc(mlmc.Spec{Dim: 1, MaxLevel: 10}, func(grad, x []float64, d mlmc.Draw) (float64, error) {
		if stream := d.Key.Stream(); !d.Coupled {
			grad[0] = x[0] + stream.Normal()
		}
		return 0, nil
	})
	for want, o := range map[string]mlmc.Oracle{
		"plain": noBias, "squared": toy.Bowl{Levels: 10, Noise: 1, Correctable: true}, "rr": toy.Bowl{Levels: 10, Noise: 1, Shared: true},
	} {
		sampler := newSampler(t, o, nil, mlmc.Setup{Budget: 10_000_000})
		descend(t, sampler, make([]float64, o.Spec().Dim), 0.1, 5)
		if m := sampler.Method(); m.Scheme != want || want == "plain" && m.MaxLevel > 0 {
			t.Errorf("auto chose %+v, want %s", m, want)
		}
	}
}

func TestAutoAllocatesByTheMeasuredRates(t *testing.T) {
	// The oracle claims b = 1. Its true rates call for draws in proportion to 2^(−1.5·l).
	o := powers(mlmc.Rates{Bias: 1, Variance: 2, Cost: 1, Smoothness: 9})
	sampler := newSampler(t, o, mlmc.Auto{MaxLevel: 8, Batch: 200_000}, mlmc.Setup{Budget: 2e8})
	estimate(t, sampler, []float64{0})
	// The first pilot measures only the lowest levels, and the second all.
	for first := sampler.Method().PilotSamples; sampler.Method().PilotSamples == first; {
		estimate(t, sampler, []float64{0})
	}
	before := sampler.SamplesByLevel()
	estimate(t, sampler, []float64{0})
	after := sampler.SamplesByLevel()
	draws := func(level int) float64 { return float64((after[level] - before[level]) >> level) }
	base := sampler.Method().MinLevel
	if rate := math.Log2(draws(base+1)/draws(base+4)) / 3; math.Abs(rate-1.5) > 0.15 {
		t.Errorf("the draws fall at the rate %.2f, want 1.5", rate)
	}
}
