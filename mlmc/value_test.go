package mlmc_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
)

// blurredRegression is F(x) = E (x₀·E[η | ξ] + x₁ − ξ − 3)², with a standard
// normal ξ and η from N(ξ, blur²). With m inner samples it becomes
//
//	(x₀ − 1)² + (x₁ − 3)² + x₀²·blur²/m,
//
// which is least at x₀ = 1/(1 + blur²/m). Only the halves' means are drawn, so a
// level takes no longer than another.
func blurredRegression(blur float64) mlmc.Oracle {
	spec := mlmc.Spec{Dim: 2, MaxLevel: 24, Rates: mlmc.Rates{Bias: 1, Variance: 2, Cost: 1}}
	return mlmc.FromFunc(spec, func(grad, x []float64, d mlmc.Draw) (loss float64, err error) {
		s := d.Key.Stream()
		outer, spread := s.Normal(), blur*math.Sqrt(2/math.Exp2(float64(d.Level)))
		a, b := outer+spread*s.Normal(), outer+spread*s.Normal()
		add := func(weight, mean float64) {
			miss := x[0]*mean + x[1] - outer - 3
			loss += weight * miss * miss
			grad[0], grad[1] = grad[0]+weight*2*miss*mean, grad[1]+weight*2*miss
		}
		if add(1, (a+b)/2); d.Coupled {
			add(-0.5, a)
			add(-0.5, b)
		}
		return loss, nil
	})
}

func TestEvaluateMeetsTheRequestedErrorAndCovers(t *testing.T) {
	testkit.SkipIfShort(t)
	const seeds, wanted, truth = 400, 0.1, 0.25 + 1
	var covered, coveredByStdErr, squares float64
	var biases []float64 // estimated over true
	for seed := range uint64(seeds) {
		v, err := mlmc.Evaluate(t.Context(), blurredRegression(1), []float64{1.5, 2}, mlmc.Evaluation{Error: wanted, Seed: seed, Workers: 1})
		if err != nil {
			t.Fatal(err)
		}
		if v.StdErr > wanted || v.StdErr < wanted/3 {
			t.Fatalf("seed %d: the standard error is %v for a request of %v", seed, v.StdErr, wanted)
		}
		if low, high := v.Interval(); low < truth && truth < high {
			covered++
		}
		if math.Abs(v.Mean-truth) < 1.96*v.StdErr {
			coveredByStdErr++
		}
		squares += (v.Mean - truth) * (v.Mean - truth)
		biases = append(biases, v.Bias*math.Exp2(float64(v.Level))/(1.5*1.5))
	}
	// The top level has few draws, so a single estimate of the bias is rough.
	slices.Sort(biases)
	if low, median, high := biases[seeds/20], biases[seeds/2], biases[seeds-seeds/20]; low < 0.5 || math.Abs(median-1) > 0.2 || high > 2 {
		t.Errorf("the estimated bias over the true one has the quantiles %v, %v and %v at 5%%, 50%% and 95%%", low, median, high)
	}
	t.Logf("coverage %.3f, by the standard error alone %.3f; error %.4f", covered/seeds, coveredByStdErr/seeds, math.Sqrt(squares/seeds))
	for _, share := range []float64{covered / seeds, coveredByStdErr / seeds} {
		if math.Abs(share-0.95) > 3*math.Sqrt(0.95*0.05/seeds) {
			t.Errorf("the interval covers the truth in a share of %v", share)
		}
	}
	if rms := math.Sqrt(squares / seeds); rms > wanted*(1+3/math.Sqrt(2*seeds)) {
		t.Errorf("the root mean squared error is %v, for a request of %v", rms, wanted)
	}
}

func TestEvaluateCostsTheInverseSquareOfTheError(t *testing.T) {
	var values []mlmc.Value
	for _, wanted := range []float64{0.08, 0.01} {
		v, err := mlmc.Evaluate(t.Context(), blurredRegression(1), []float64{1.5, 2}, mlmc.Evaluation{Error: wanted})
		if err != nil {
			t.Fatal(err)
		}
		if bias := 1.5 * 1.5 / math.Exp2(float64(v.Level)); bias > wanted/3 {
			t.Errorf("error %v: level %d has a bias of %v", wanted, v.Level, bias)
		}
		values = append(values, v)
	}
	// One level alone would need 8³ times the samples.
	if ratio := float64(values[1].Samples) / float64(values[0].Samples); ratio > 2*8*8 {
		t.Errorf("an eighth of the error takes %.0f times the samples", ratio)
	}
}

func TestEvaluateAtAGivenLevelEstimatesThatLevel(t *testing.T) {
	const want = 1.25 + 1.5*1.5/4
	for _, e := range []mlmc.Evaluation{{MaxLevel: 2}, {MaxLevel: 2, Error: 0.02}} {
		v, err := mlmc.Evaluate(t.Context(), blurredRegression(1), []float64{1.5, 2}, e)
		if err != nil || v.Level != 2 || v.Unbiased || math.Abs(v.Mean-want) > 4*v.StdErr {
			t.Errorf("%+v gives %+v, %v; want %v", e, v, err, want)
		}
		if low, high := v.Interval(); low > 1.25 || high < 1.25 {
			t.Errorf("%+v: the interval from %v to %v leaves out the bias", e, low, high)
		}
	}
}

func TestEvaluateToAnErrorIgnoresTheWorkers(t *testing.T) {
	one, err := mlmc.Evaluate(t.Context(), blurredRegression(1), []float64{1.5, 2}, mlmc.Evaluation{Error: 0.03, Workers: 1})
	three, err3 := mlmc.Evaluate(t.Context(), blurredRegression(1), []float64{1.5, 2}, mlmc.Evaluation{Error: 0.03, Workers: 3})
	if err != nil || err3 != nil || one != three {
		t.Errorf("one worker gives %+v, %v; three give %+v, %v", one, err, three, err3)
	}
}

func TestEvaluateToAnErrorStopsAtOnceWithoutNoise(t *testing.T) {
	constant := mlmc.FromFunc(mlmc.Spec{Dim: 1, MaxLevel: 20}, func(_, _ []float64, d mlmc.Draw) (float64, error) {
		if d.Coupled {
			return 0, nil
		}
		return 7, nil
	})
	v, err := mlmc.Evaluate(t.Context(), constant, []float64{0}, mlmc.Evaluation{Error: 1e-12})
	if err != nil || v.Mean != 7 || v.StdErr != 0 || v.Level > 3 {
		t.Errorf("got %+v, %v", v, err)
	}
}

func TestEvaluateRefusesAnErrorThatItCannotMeet(t *testing.T) {
	o, x := blurredRegression(1), []float64{1.5, 2}
	for _, e := range []mlmc.Evaluation{{Error: 1e-6}, {Error: 1e-200}, {Error: 0.01, Samples: 10_000}} {
		if _, err := mlmc.Evaluate(t.Context(), o, x, e); !errors.Is(err, mlmc.ErrBudget) || !strings.Contains(err.Error(), "would take about") {
			t.Errorf("%+v: the error is %v", e, err)
		}
	}
	for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
		if _, err := mlmc.Evaluate(t.Context(), o, x, mlmc.Evaluation{Error: bad}); err == nil {
			t.Errorf("an error of %v was accepted", bad)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := mlmc.Evaluate(ctx, o, x, mlmc.Evaluation{Error: 0.01}); !errors.Is(err, context.Canceled) {
		t.Errorf("after an interrupt the error is %v", err)
	}
}

func TestFixedDrawsAreTheSameAtEveryPoint(t *testing.T) {
	bowl := toy.Bowl{Levels: 8, Noise: 1}
	var seen [2][]mlmc.Draw
	for i, x := range [][]float64{{0, 0}, {30, -5}} {
		o := spy{bowl, func(_ []float64, draws []mlmc.Draw) error { seen[i] = append(seen[i], draws...); return nil }}
		v := testkit.Must(mlmc.Evaluate(t.Context(), o, x, mlmc.Evaluation{Fixed: true, Samples: 20_000, Workers: 1}))(t)
		want := math.Pow(floats.Distance(x, toy.Centre(v.Level), 2), 2) / 2
		if v.Level != 5 || math.Abs(v.Mean-want) > 4*v.StdErr || v.Samples > 20_000 || v.Samples < 19_000 {
			t.Errorf("the value at %v is %+v, want %v", x, v, want)
		}
	}
	if !slices.Equal(seen[0], seen[1]) {
		t.Error("the draws differ")
	}
	_, err := mlmc.Evaluate(t.Context(), bowl, []float64{0, 0}, mlmc.Evaluation{Fixed: true, Error: 0.1})
	testkit.WantError(t, err, "cannot aim at an error")
}
