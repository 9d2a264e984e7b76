package mlmc_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
)

func TestEachSchemesMeanIsTheExactGradient(t *testing.T) {
	bowl := toy.Bowl{Levels: 20, Noise: 1, Correctable: true}
	shared := toy.Bowl{Levels: 20, Noise: 1, Shared: true}
	for _, c := range []struct {
		name   string
		oracle mlmc.Oracle
		scheme mlmc.Scheme
		level  int // whose gradient it estimates
	}{
		{"plain", bowl, mlmc.Plain{Level: 3}, 3},
		{"vanilla", bowl, mlmc.Vanilla{MaxLevel: 4}, 4},
		{"vanilla from 2", bowl, mlmc.Vanilla{MinLevel: 2, Counts: []int{9, 4, 3}}, 4},
		{"vanilla with one level", bowl, mlmc.Vanilla{MinLevel: 2, MaxLevel: 2}, 2},
		{"rt", bowl, mlmc.Truncated{MaxLevel: 4}, 4},
		{"rt from 1", bowl, mlmc.Truncated{MinLevel: 1, Probabilities: []float64{5, 1, 2}}, 3},
		{"ru", bowl, mlmc.Unbiased{}, toy.Limit},
		{"rr", bowl, mlmc.Roulette{}, toy.Limit},
		{"rr to 3", bowl, mlmc.Roulette{Probabilities: []float64{4, 3, 2, 1}}, 3},
		{"rr on shared samples", shared, mlmc.Roulette{MinLevel: 1, MaxLevel: 4}, 4},
		{"auto on shared samples", shared, mlmc.Auto{MaxLevel: 3}, 3},
		{"squared", bowl, mlmc.Squared{}, toy.Limit},
	} {
		t.Run(c.name, func(t *testing.T) {
			x := []float64{2, 1}
			sampler := newSampler(t, c.oracle, c.scheme, mlmc.Setup{Workers: 1})
			var estimates sample
			for range 2000 {
				grad, _ := estimate(t, sampler, x)
				estimates.add(grad)
			}
			if d := estimates.distance(toy.Gradient(x, c.level)); d > 4 {
				t.Errorf("the mean is %.1f standard errors from the gradient of level %d", d, c.level)
			}
			// The test is sharp enough to see one level too few.
			if d := estimates.distance(toy.Gradient(x, min(c.level, 5)-1)); d < 8 {
				t.Errorf("the mean is only %.1f standard errors from the gradient of the level below", d)
			}
			if mean, want := float64(sampler.Samples())/2000, sampler.Method().Step; math.Abs(mean/want-1) > 0.1 {
				t.Errorf("a step took %.1f samples on average, and the method says %.1f", mean, want)
			}
		})
	}
}

func TestDifferencesTelescopeWithoutNoise(t *testing.T) {
	x := []float64{2, 1}
	for top := 1; top <= 12; top++ {
		sampler := newSampler(t, toy.Bowl{Levels: 12}, mlmc.Vanilla{MaxLevel: top, Batch: 7}, mlmc.Setup{})
		if grad, _ := estimate(t, sampler, x); !floats.EqualApprox(grad, toy.Gradient(x, top), 1e-13) {
			t.Errorf("levels 0 to %d add up to %v, want %v", top, grad, toy.Gradient(x, top))
		}
	}
}

func TestAllocationsFollowTheRates(t *testing.T) {
	drawsByLevel := func(s mlmc.Scheme) []float64 {
		sampler := newSampler(t, toy.Bowl{Levels: 4}, s, mlmc.Setup{})
		estimate(t, sampler, []float64{0, 0})
		var draws []float64
		for level, samples := range sampler.SamplesByLevel() {
			draws = append(draws, float64(samples>>level))
		}
		return draws
	}
	if got, want := drawsByLevel(mlmc.Vanilla{Batch: 100}), []float64{100, 36, 13, 5, 2}; !slices.Equal(got, want) {
		t.Errorf("vanilla draws %v, want ⌈100·2^(−1.5·l)⌉ = %v", got, want)
	}
	const n = 200_000
	q := []float64{1, math.Exp2(-1.5), math.Exp2(-3), math.Exp2(-4.5), math.Exp2(-6)}
	floats.Scale(n/floats.Sum(q), q)
	single, roulette := drawsByLevel(mlmc.Truncated{Batch: n}), drawsByLevel(mlmc.Roulette{Batch: n})
	for level := range q {
		if want := q[level]; math.Abs(single[level]-want) > 4*math.Sqrt(want) {
			t.Errorf("rt drew level %d %v times, want about %.0f", level, single[level], want)
		}
		if want := floats.Sum(q[level:]); math.Abs(roulette[level]-want) > 4*math.Sqrt(want) {
			t.Errorf("rr drew level %d %v times, want about %.0f", level, roulette[level], want)
		}
	}
}

func TestAnUnbiasedDrawCostsWhatThePaperSays(t *testing.T) {
	method := newSampler(t, toy.Bowl{Levels: 30}, mlmc.Unbiased{MaxLevel: 30, Batch: 1}, mlmc.Setup{}).Method()
	if want := (1 - math.Exp2(-1.5)) / (1 - math.Exp2(-0.5)); math.Abs(method.Step-want) > 1e-4 || method.Warnings != nil {
		t.Errorf("a draw costs %v with the warnings %q, want %v and none", method.Step, method.Warnings, want)
	}
}

func TestUnbiasedSchemesWarnWhereTheoryFails(t *testing.T) {
	slow := mlmc.FromFunc(mlmc.Spec{Dim: 1, MaxLevel: 24, Rates: mlmc.Rates{Variance: 1, Cost: 1}}, nil)
	for _, c := range []struct {
		oracle mlmc.Oracle
		scheme mlmc.Scheme
	}{{slow, mlmc.Unbiased{}}, {slow, mlmc.Roulette{}}, {toy.Bowl{Levels: 24}, mlmc.Unbiased{Decay: 2.5}}} {
		warnings := newSampler(t, c.oracle, c.scheme, mlmc.Setup{}).Method().Warnings
		if len(warnings) != 1 || !strings.Contains(warnings[0], "highest level ever drawn is 20") {
			t.Errorf("%T warns %q", c.scheme, warnings)
		}
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	bowl := toy.Bowl{Levels: 6}
	for words, e := range map[string]mlmc.Estimator{
		"levels start at 0":           mlmc.Plain{Level: -1},
		"choose one up to 6":          mlmc.Truncated{MaxLevel: 7},
		"above the scheme's MaxLevel": mlmc.Vanilla{MinLevel: 4, MaxLevel: 2},
		"Batch is -1":                 mlmc.Unbiased{Batch: -1},
		"Decay is NaN":                mlmc.Roulette{Decay: math.NaN()},
		"must all be positive":        mlmc.Truncated{Probabilities: []float64{1, 0}},
		"give one for each":           mlmc.Truncated{MaxLevel: 4, Probabilities: []float64{1, 1}},
		"the draws by level":          mlmc.Vanilla{Counts: []int{4, 0}},
		"a squared error":             mlmc.Squared{},
		"MICE.Epsilon":                mlmc.MICE{Epsilon: -1},
		"MICE.Pilot":                  mlmc.MICE{Pilot: 2},
		"MICE's largest set":          mlmc.MICE{MaxSet: -1},
		"SPIDER's period":             mlmc.Spider{Period: -1},
		"Delayed.Smoothness":          mlmc.Delayed{Smoothness: -1},
		"svrg needs the exact":        mlmc.SVRG{},
		"saga needs the exact":        mlmc.SAGA{},
		"level 9 is above this":       mlmc.MICE{Of: mlmc.Plain{Level: 9}},
	} {
		_, err := mlmc.NewSampler(bowl, e, mlmc.Setup{})
		testkit.WantError(t, err, words)
	}
	for words, s := range map[string]mlmc.Setup{
		"Config.Budget is -1": {Budget: -1}, "workers is -1": {Workers: -1}, "Tolerance is -1": {Tolerance: -1},
		"knows its own error": {Tolerance: 1},
	} {
		_, err := mlmc.NewSampler(bowl, mlmc.Plain{}, s)
		testkit.WantError(t, err, words)
	}
	for words, o := range map[string]mlmc.Oracle{
		"oracle is nil": nil, "at least one parameter": mlmc.FromFunc(mlmc.Spec{}, nil), "MaxLevel 31": toy.Bowl{Levels: 31},
		"at least one term": toy.NewSum(0),
	} {
		_, err := mlmc.NewSampler(o, nil, mlmc.Setup{})
		testkit.WantError(t, err, words)
	}
}

func TestUnbiasedSchemesWarnHoweverFewLevelsTheOracleHas(t *testing.T) {
	for _, top := range []int{1, 6, 19} {
		slow := mlmc.FromFunc(mlmc.Spec{Dim: 1, MaxLevel: top, Rates: mlmc.Rates{Variance: 1, Cost: 1}}, nil)
		for _, scheme := range []mlmc.Scheme{mlmc.Unbiased{}, mlmc.Roulette{}} {
			warnings := newSampler(t, slow, scheme, mlmc.Setup{}).Method().Warnings
			if len(warnings) != 1 || !strings.Contains(warnings[0], "only if b > c") {
				t.Errorf("%T on levels up to %d warns %q", scheme, top, warnings)
			}
			if warnings := newSampler(t, toy.Bowl{Levels: top}, scheme, mlmc.Setup{}).Method().Warnings; warnings != nil {
				t.Errorf("%T warns %q where b > c", scheme, warnings)
			}
		}
		if warnings := newSampler(t, toy.Bowl{Levels: top}, mlmc.Roulette{Decay: 1}, mlmc.Setup{}).Method().Warnings; len(warnings) != 1 {
			t.Errorf("a decay of c on levels up to %d warns %q", top, warnings)
		}
	}
}
