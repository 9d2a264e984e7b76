package mlmc_test

import (
	"math"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
)

// motley estimates level 3 with two draws of one kind, a level that is drawn both coupled and
// uncoupled, and a negative weight.
var motley = mlmc.Mixture{Name: "motley", Cases: []mlmc.Case{
	{Chance: 2, Draws: []mlmc.Draw{{Level: 1, Weight: 1.5}, {Level: 1, Weight: 1.5}}},
	{Chance: 1, Draws: []mlmc.Draw{{Level: 3, Coupled: true, Weight: 4}, {Level: 2, Weight: -2}}},
	{Chance: 1, Draws: []mlmc.Draw{{Level: 2, Coupled: true, Weight: 6}}},
}}

// dearCoupling is a bowl whose coupled draws cost more than its others.
type dearCoupling struct{ toy.Bowl }

func (dearCoupling) Cost(level int, coupled bool) int64 {
	if coupled {
		return 3 << level
	}
	return 1 << level
}

func TestAMixtureEstimatesItsTopLevel(t *testing.T) {
	const steps = 20_000
	bowl, x, scheme := dearCoupling{toy.Bowl{Levels: 8, Noise: 0.3}}, []float64{1.5, -1.5}, motley
	scheme.Batch = 1
	var drawn int64
	sampler := newSampler(t, spy{bowl, func(_ []float64, draws []mlmc.Draw) error {
		for _, d := range draws {
			drawn += bowl.Cost(d.Level, d.Coupled)
		}
		return nil
	}}, scheme, mlmc.Setup{Workers: 1})
	var grads sample
	for range steps {
		grad, _ := estimate(t, sampler, x)
		grads.add(grad)
	}
	if near, far := grads.distance(toy.Gradient(x, 3)), grads.distance(toy.Gradient(x, 4)); near > 4 || far < 8 {
		t.Errorf("the mean is %.1f standard errors from the gradient of level 3, and %.1f from that of level 4", near, far)
	}
	const cost = (2*4 + 28 + 12) / 4
	m := sampler.Method()
	if m.Scheme != "motley" || m.MinLevel != 1 || m.MaxLevel != 3 || m.Unbiased || m.Step != cost ||
		sampler.Samples() != drawn || math.Abs(float64(drawn)/steps-cost) > 0.3 {
		t.Errorf("the method is %+v, and it counts %d of %d samples", m, sampler.Samples(), drawn)
	}
	checkRanks(t, bowl, motley, 10, 2, 5)
}

func TestTheRandomSchemesAreMixtures(t *testing.T) {
	q := []float64{0.5, 0.25, 0.125, 0.125}
	single, upTo := mlmc.Mixture{Batch: 30}, mlmc.Mixture{Batch: 30}
	var draws []mlmc.Draw
	for level, reach := range []float64{1, 0.5, 0.25, 0.125} {
		single.Cases = append(single.Cases, mlmc.Case{Chance: q[level], Draws: []mlmc.Draw{{Level: level, Coupled: level > 0, Weight: 1 / q[level]}}})
		draws = append(draws, mlmc.Draw{Level: level, Coupled: level > 0, Weight: 1 / reach})
		upTo.Cases = append(upTo.Cases, mlmc.Case{Chance: q[level], Draws: draws})
	}
	for _, pair := range [][2]mlmc.Estimator{
		{single, mlmc.Truncated{Probabilities: q, Batch: 30}},
		{upTo, mlmc.Roulette{Probabilities: q, Batch: 30}},
		{mlmc.MICE{Of: upTo}, mlmc.MICE{Of: mlmc.Roulette{Probabilities: q}}},
		{mlmc.Mixture{Cases: []mlmc.Case{{Chance: 3, Draws: []mlmc.Draw{{Level: 2, Weight: 1}}}}}, mlmc.Plain{Level: 2}},
	} {
		ends := [2][]float64{{9, 9}, {9, 9}}
		for i, e := range pair {
			descend(t, newSampler(t, toy.Bowl{Levels: 8, Noise: 1}, e, mlmc.Setup{}), ends[i], 0.1, 10)
		}
		if !slices.Equal(ends[0], ends[1]) {
			t.Errorf("%+v ends at %v, and its mixture at %v", pair[1], ends[1], ends[0])
		}
	}
}

func TestABadMixtureIsRefused(t *testing.T) {
	base := mlmc.Draw{Weight: 1}
	of := func(draws ...mlmc.Draw) []mlmc.Case { return []mlmc.Case{{Chance: 1, Draws: draws}} }
	for words, cases := range map[string][]mlmc.Case{
		"level 1 with a factor of 0.5, and not 1": of(base, mlmc.Draw{Level: 1, Coupled: true, Weight: 0.5}),
		"level 1 with a factor of -1, and not 0":  of(base, mlmc.Draw{Level: 2, Coupled: true, Weight: 1}),
		"level 0 with a factor of -1, and not 0":  of(mlmc.Draw{Level: 1, Coupled: true, Weight: 1}),
		"level 0 with a factor of 1, and not 0":   of(base, mlmc.Draw{Level: 1, Weight: 1}),
		"level 8 with a factor of 1e-12":          append(of(base), mlmc.Case{Chance: 1e-12, Draws: []mlmc.Draw{{Level: 8, Weight: 1}}}),
		"Cases is empty":                          nil,
		"at least one draw":                       of(),
		"a chance of -1":                          {{Chance: -1, Draws: []mlmc.Draw{base}}},
		"draws level 9":                           of(mlmc.Draw{Level: 9, Weight: 1}),
		"couples level 0":                         of(mlmc.Draw{Coupled: true, Weight: 1}),
		"a finite Weight":                         of(mlmc.Draw{Weight: math.NaN()}),
		"set only its Level":                      of(mlmc.Draw{Weight: 1, Key: 3}),
	} {
		_, err := mlmc.NewSampler(toy.Bowl{Levels: 8}, mlmc.MICE{Of: mlmc.Mixture{Cases: cases}}, mlmc.Setup{})
		testkit.WantError(t, err, words)
	}
	_, err := mlmc.NewSampler(toy.NewSum(9), mlmc.Mixture{Cases: of(mlmc.Draw{Weight: 0.5}, mlmc.Draw{Weight: 0.5})}, mlmc.Setup{})
	testkit.WantError(t, err, "a finite sum")
}
