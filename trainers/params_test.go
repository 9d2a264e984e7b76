package trainers_test

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// layered is a finite sum with the minimum 1 in each of five parameters, the last of which has
// no name. The gradient of the first two has the given noise.
type layered struct{ noise float64 }

func (layered) Spec() mlmc.Spec      { return mlmc.Spec{Dim: 5} }
func (layered) Cost(int, bool) int64 { return 1 }
func (layered) Terms() int           { return 20 }
func (layered) Hints() mlmc.Hints    { return mlmc.Hints{Smoothness: 2, TermSmoothness: 2} }

func (layered) NamedParams() []mlmc.Param {
	return []mlmc.Param{{Name: "1.weight", Size: 1}, {Name: "1.bias", Offset: 1, Size: 1}, {Name: "10.weight", Offset: 2, Size: 2}}
}

func (l layered) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, _ error) {
	for _, d := range draws {
		for i, v := range x {
			if loss += d.Weight * (v - 1) * (v - 1) / 2; grad == nil {
				continue
			}
			if grad[i] += d.Weight * (v - 1); i < 2 {
				grad[i] += d.Weight * l.noise * (float64(d.Term) - 9.5)
			}
		}
	}
	return loss, nil
}

func TestWeightDecayIsThatOfAdamW(t *testing.T) {
	const rate, decay = 0.1, 0.3
	path, _ := pathOf(t, layered{}, trainers.Config{
		Estimator: mlmc.Plain{Batch: 1}, Optimizer: trainers.Adam{Rate: rate}, Schedule: trainers.InverseSqrt, Budget: 30,
		Start: []float64{3, 3, 3, 3, 3}, WeightDecay: decay, Frozen: []string{"1.bias"},
	})
	for i, decay := range map[int]float64{0: decay, 3: decay, 4: 0} {
		x, mean, square := 3.0, 0.0, 0.0
		for k, got := range path {
			step, g := float64(k+1), x-1
			mean, square = 0.9*mean+0.1*g, 0.999*square+0.001*g*g
			x -= rate / math.Sqrt(step) * (decay*x + mean/(1-math.Pow(0.9, step))/(math.Sqrt(square/(1-math.Pow(0.999, step)))+1e-8))
			if math.Abs(got[i]-x) > 1e-12 || got[1] != 3 {
				t.Fatalf("step %v gives %v; want %v for parameter %d, and 3 for the frozen one", step, got, x, i)
			}
		}
	}
}

// decaying suggests a weight decay and a warm-up.
type decaying struct{ layered }

func (decaying) Hints() mlmc.Hints { return mlmc.Hints{WeightDecay: 0.3, Warmup: 4} }

func TestAdamTakesTheHintedDecayAndWarmup(t *testing.T) {
	warm := trainers.Warmup(4, trainers.Cosine)
	for name, c := range map[string]struct{ hinted, stated trainers.Config }{
		"default":   {trainers.Config{}, trainers.Config{WeightDecay: 0.3, Schedule: warm}},
		"replaced":  {trainers.Config{WeightDecay: 0.1, Schedule: trainers.Constant}, trainers.Config{WeightDecay: 0.1, Schedule: trainers.Constant}},
		"no decay":  {trainers.Config{Optimizer: trainers.Adam{NoDecay: true}}, trainers.Config{Schedule: warm}},
		"SGD":       {trainers.Config{Optimizer: trainers.SGD{Rate: 0.1}}, trainers.Config{Optimizer: trainers.SGD{Rate: 0.1}, Schedule: warm}},
		"short run": {trainers.Config{Budget: 10}, trainers.Config{Budget: 10, WeightDecay: 0.3, Schedule: hurried}},
	} {
		end := func(problem mlmc.Oracle, c trainers.Config) []float64 {
			c.Estimator, c.Budget, c.Start = mlmc.Plain{Batch: 1}, cmp.Or(c.Budget, 60), []float64{3, 3, 3, 3, 3}
			return testkit.Must(trainers.Train(t.Context(), problem, c))(t).Params
		}
		if got, want := end(decaying{}, c.hinted), end(layered{}, c.stated); !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("%s: the run ends at %v, want %v", name, got, want)
		}
	}
}

// hurried is a warm-up of four steps that ends after the first, which spent a tenth of the budget.
func hurried(step int64, spent float64) float64 {
	if step == 1 {
		return 0.25
	}
	return trainers.Cosine(step, spent)
}

func TestWeightDecayShrinksAllOfAProblemWithoutNames(t *testing.T) {
	c := trainers.Config{Estimator: mlmc.Plain{Batch: 1}, Optimizer: trainers.SGD{Rate: 0.1}, Schedule: trainers.Constant, Budget: 500, WeightDecay: 3}
	// The gradient x − 1 balances the decay 3x at ¼.
	if got := train(t, struct{ mlmc.Oracle }{layered{}}, c).Params; !floats.EqualApprox(got, slices.Repeat([]float64{0.25}, 5), 1e-9) {
		t.Errorf("the run ends at %v, want ¼", got)
	}
}

func TestFrozenParametersKeepTheirBits(t *testing.T) {
	start := []float64{math.Copysign(0, -1), 7.3, 0, 0, 0}
	for _, c := range []trainers.Config{
		{}, {Iterate: trainers.Average}, {Iterate: trainers.Random}, {WeightDecay: 0.1},
		{Optimizer: trainers.SGD{Momentum: 0.9}}, {Optimizer: trainers.BGO{}}, {Estimator: mlmc.Perturbed{}},
		{Estimator: mlmc.MICE{}}, {Estimator: mlmc.Spider{}}, {Estimator: mlmc.SAGA{}}, {Estimator: mlmc.SVRG{}},
		{Projection: trainers.Box{Low: []float64{0.5}, High: []float64{2}}}, {Projection: trainers.Ball{Radius: 7}},
	} {
		c.Start, c.Frozen, c.Budget = start, []string{"1"}, 5000
		path, r := pathOf(t, layered{1}, c)
		for _, x := range append(path, r.Params) {
			if math.Float64bits(x[0]) != math.Float64bits(start[0]) || x[1] != start[1] {
				t.Fatalf("%+v moves to %v", c, x)
			}
		}
		outside := slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "outside the projection's set") })
		if last := path[len(path)-1]; last[2] <= 0 || outside != (c.Projection != nil) {
			t.Errorf("%+v ends at %v, and warns %q", c, last, r.Warnings)
		}
	}
}

func TestAFrozenGradientCountsNowhere(t *testing.T) {
	for _, c := range []trainers.Config{{Tolerance: 1e-8}, {Clip: 2, Budget: 1000}, {Estimator: mlmc.SAGA{}, Tolerance: 1e-8}} {
		c.Start = []float64{1, 1, 0, 0, 0}
		want := train(t, layered{}, c) // whose first two gradients are 0 by themselves
		c.Start, c.Frozen = []float64{50, 50, 0, 0, 0}, []string{"1"}
		if got := train(t, layered{100}, c); got.Stop != want.Stop || got.Samples != want.Samples || !slices.Equal(got.Params[2:], want.Params[2:]) {
			t.Errorf("%+v ends at %v after %d samples; want %v after %d", c, got.Params, got.Samples, want.Params, want.Samples)
		}
	}
}

type misnamed struct {
	layered
	names []mlmc.Param
}

func (m misnamed) NamedParams() []mlmc.Param { return m.names }

func TestBadNamesAndDecaysAreRefused(t *testing.T) {
	for words, c := range map[string]struct {
		problem mlmc.Oracle
		trainers.Config
	}{
		"the parameters are 1.weight, 1.bias, 10.weight": {layered{}, trainers.Config{Frozen: []string{"1.w"}}},
		`has ""`:             {layered{}, trainers.Config{Frozen: []string{""}}},
		"have no names":      {parabola, trainers.Config{Frozen: []string{"1"}}},
		"nothing to train":   {misnamed{names: []mlmc.Param{{Name: "all", Size: 5}}}, trainers.Config{Frozen: []string{"all"}}},
		"lie within the 5":   {misnamed{names: []mlmc.Param{{Name: "all", Size: 6}}}, trainers.Config{WeightDecay: 1}},
		"Config.Tolerance":   {layered{}, trainers.Config{WeightDecay: 0.1, Tolerance: 1}},
		"WeightDecay is -1":  {layered{}, trainers.Config{WeightDecay: -1}},
		"WeightDecay is NaN": {layered{}, trainers.Config{WeightDecay: math.NaN()}},
		"would wipe out":     {layered{}, trainers.Config{WeightDecay: 1000}},
	} {
		_, err := trainers.Train(t.Context(), c.problem, c.Config)
		testkit.WantError(t, err, words)
	}
}
