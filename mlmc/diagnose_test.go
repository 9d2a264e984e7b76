package mlmc_test

import (
	"math"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
)

// powers has Δψ_l = 2^(−a·l) + 2^(−b·l/2)·z + 2^(−d·l)·x, with z standard normal.
func powers(r mlmc.Rates) mlmc.Oracle {
	return mlmc.FromFunc(mlmc.Spec{Dim: 1, MaxLevel: 20, Rates: mlmc.Rates{Cost: r.Cost}}, func(grad, x []float64, d mlmc.Draw) (float64, error) {
		stream := d.Key.Stream()
		for level := d.Level; level >= 0 && (!d.Coupled || level == d.Level); level-- {
			l := float64(level)
			grad[0] += math.Exp2(-r.Bias*l) + math.Exp2(-r.Variance*l/2)*stream.Normal() + math.Exp2(-r.Smoothness*l)*x[0]
		}
		return 0, nil
	})
}

func TestDiagnoseFindsKnownRates(t *testing.T) {
	for _, want := range []mlmc.Rates{
		{Bias: 1, Variance: 2, Cost: 1, Smoothness: 1}, {Bias: 0.5, Variance: 1, Cost: 2, Smoothness: 1.5},
	} {
		d, err := mlmc.Diagnose(t.Context(), powers(want), []float64{0}, mlmc.Diagnostics{MaxLevel: 7, Draws: 4000})
		if err != nil {
			t.Fatal(err)
		}
		got := d.Rates
		if max(math.Abs(got.Bias-want.Bias), math.Abs(got.Variance-want.Variance), math.Abs(got.Cost-want.Cost),
			math.Abs(got.Smoothness-want.Smoothness)) > 0.05 || d.Notes != nil {
			t.Errorf("the rates are %+v with the notes %q, want %+v", got, d.Notes, want)
		}
		for _, l := range d.Levels {
			if math.Abs(l.Kurtosis-3) > 4*math.Sqrt(24.0/4000) || l.Mismatch > mlmc.WorstMismatch {
				t.Errorf("normal draws that telescope give %+v", l)
			}
		}
		var bias float64
		for level := 8.0; level <= 20; level++ {
			bias += math.Exp2(-want.Bias * level)
		}
		if math.Abs(d.Bias/bias-1) > 0.15 {
			t.Errorf("the remaining bias is %v, want %v", d.Bias, bias)
		}
		for _, v := range d.Verdicts {
			if unbiased := v.Scheme == "ru" || v.Scheme == "rr"; v.Valid != (!unbiased || want.Variance > want.Cost) {
				t.Errorf("with the rates %+v the verdict is %+v", want, v)
			}
		}
	}
}

func TestDiagnosePredictsEachSchemesSaving(t *testing.T) {
	o, x := powers(mlmc.Rates{Bias: 1, Variance: 2, Cost: 1, Smoothness: 1}), []float64{0}
	d, err := mlmc.Diagnose(t.Context(), o, x, mlmc.Diagnostics{MaxLevel: 5, Draws: 10_000})
	if err != nil {
		t.Fatal(err)
	}
	work := func(s mlmc.Scheme) float64 {
		var estimates sample
		sampler := newSampler(t, o, s, mlmc.Setup{Workers: 1})
		for range 2000 {
			grad, _ := estimate(t, sampler, x)
			estimates.add(grad)
		}
		return estimates.variance() * sampler.Method().Step
	}
	plain := work(mlmc.Plain{Level: 5})
	schemes := map[string]mlmc.Scheme{
		"vanilla": mlmc.Vanilla{MaxLevel: 5, Decay: 1.5, Batch: 180}, "rt": mlmc.Truncated{MaxLevel: 5, Decay: 1.5},
		"rr": mlmc.Roulette{MaxLevel: 5, Decay: 1.5},
	}
	for _, v := range d.Verdicts {
		if s, ok := schemes[v.Scheme]; ok {
			// Each variance has a relative error of about √(2/2000).
			if measured := plain / work(s); math.Abs(v.Saving/measured-1) > 0.2 {
				t.Errorf("%s saves %.2f times, and the diagnosis says %.2f", v.Scheme, measured, v.Saving)
			}
			delete(schemes, v.Scheme)
		}
	}
	if len(schemes) > 0 {
		t.Errorf("there is no verdict on %v", schemes)
	}
}

func TestDiagnoseSeesLevelsThatDoNotTelescope(t *testing.T) {
	halved := spy{toy.Bowl{Levels: 3, Noise: 1}, func(grad []float64, draws []mlmc.Draw) error {
		if draws[0].Coupled && draws[0].Level == 2 {
			grad[0] /= 2
		}
		return nil
	}}
	d, err := mlmc.Diagnose(t.Context(), halved, []float64{2, 1}, mlmc.Diagnostics{})
	if err != nil || len(d.Notes) != 1 || !strings.Contains(d.Notes[0], "levels [2] do not telescope") {
		t.Errorf("the diagnosis is %+v, %v", d, err)
	}
}

func TestDiagnoseWithoutLevelsOrNoise(t *testing.T) {
	for _, o := range []mlmc.Oracle{toy.Bowl{Noise: 1}, toy.Bowl{Levels: 4}, toy.NewSum(1)} {
		d, err := mlmc.Diagnose(t.Context(), o, []float64{2, 1}, mlmc.Diagnostics{Draws: 50})
		if err != nil || len(d.Verdicts) != 1 || d.Rates.Variance != 0 {
			t.Errorf("%+v: the diagnosis is %+v, %v", o, d, err)
		}
	}
}
