package trainers_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

func TestAZeroConfigFindsTheMinimum(t *testing.T) {
	r := train(t, toy.Bowl{Levels: 20, Noise: 1}, trainers.Config{})
	if miss := floats.Distance(r.Params, toy.Centre(toy.Limit), 2); miss > 0.05 || r.Stop != trainers.StopBudget || r.Samples > 1e6 {
		t.Errorf("it ends %.3g from the minimum, by %s after %d samples", miss, r.Stop, r.Samples)
	}
	if last := r.History[len(r.History)-1]; last.Step != r.Steps || len(r.History) > 1500 {
		t.Errorf("the history has %d records, up to step %d of %d", len(r.History), last.Step, r.Steps)
	}
}

func TestOptimizersTakeTheStepsOfTheirFormulas(t *testing.T) {
	// Adam's second step, from the gradients 1 and 0.9.
	mean, square := (0.9*0.1+0.1*0.9)/(1-0.81), (0.999*0.001+0.001*0.81)/(1-0.999*0.999)
	for name, c := range map[string]struct {
		config trainers.Config
		want   []float64
	}{
		"sgd":      {trainers.Config{Optimizer: trainers.SGD{Rate: 0.1}}, []float64{0.9, 0.81, 0.729}},
		"momentum": {trainers.Config{Optimizer: trainers.SGD{Rate: 0.1, Momentum: 0.5}}, []float64{0.9, 0.76, 0.614}},
		"adam":     {trainers.Config{Optimizer: trainers.Adam{Rate: 0.1}}, []float64{0.9, 0.9 - 0.1*mean/math.Sqrt(square)}},
		"clip":     {trainers.Config{Optimizer: trainers.SGD{Rate: 0.5}, Clip: 0.6}, []float64{0.7, 0.4, 0.2}},
		"box":      {trainers.Config{Optimizer: trainers.SGD{Rate: 0.5}, Projection: trainers.Box{Low: []float64{0.3}}}, []float64{0.5, 0.3, 0.3}},
		"inverse":  {trainers.Config{Optimizer: trainers.SGD{Rate: 0.5}, Schedule: trainers.Inverse}, []float64{0.5, 0.375, 0.3125}},
		"root":     {trainers.Config{Optimizer: trainers.SGD{Rate: 0.5}, Schedule: trainers.InverseSqrt}, []float64{0.5, 0.5 - 0.25/math.Sqrt2}},
		"cosine":   {trainers.Config{Optimizer: trainers.SGD{Rate: 0.5}, Schedule: trainers.Cosine}, []float64{0.5, 0.3125, 0.2734375}},
		"warmup": {
			trainers.Config{Optimizer: trainers.SGD{Rate: 0.5}, Schedule: trainers.Warmup(2, trainers.Constant)}, []float64{0.75, 0.375, 0.1875},
		},
	} {
		c.config.Start, c.config.Budget = []float64{1}, int64(len(c.want))
		if c.config.Schedule == nil {
			c.config.Schedule = trainers.Constant
		}
		if path, _ := pathOf(t, parabola, c.config); !floats.EqualApprox(slices.Concat(path...), c.want, 1e-7) {
			t.Errorf("%s goes to %v, want %v", name, path, c.want)
		}
	}
}

func TestTheAverageIsOfTheSecondHalf(t *testing.T) {
	c := trainers.Config{Optimizer: trainers.SGD{Rate: 0.5}, Schedule: trainers.Constant, Start: []float64{16}, Budget: 4, Iterate: trainers.Average}
	if r := train(t, parabola, c); math.Abs(r.Params[0]-(4+2+1)/3.0) > 1e-14 {
		t.Errorf("the average is %v, want that of 4, 2 and 1", r.Params)
	}
}

func TestTheRandomIterateIsUniform(t *testing.T) {
	c := trainers.Config{Optimizer: trainers.SGD{Rate: 0.5}, Schedule: trainers.Constant, Start: []float64{8}, Budget: 4, Iterate: trainers.Random}
	counts := map[float64]float64{}
	for c.Seed = range 2000 {
		counts[train(t, parabola, c).Params[0]]++
	}
	for _, x := range []float64{8, 4, 2, 1} {
		if math.Abs(counts[x]-500) > 4*math.Sqrt(500*0.75) {
			t.Errorf("the points come up %v times", counts)
		}
	}
}

func TestAToleranceAloneEndsARun(t *testing.T) {
	sum := toy.NewSum(100)
	r := train(t, sum, trainers.Config{Tolerance: 1e-12})
	if grad := sum.Gradient(r.Params); r.Stop != trainers.StopTolerance || floats.Dot(grad, grad) > 1e-12 || r.Optimizer != "sgd" {
		t.Errorf("%s stopped by %s, where the gradient is %v", r.Optimizer, r.Stop, grad)
	}
	r = train(t, sum, trainers.Config{Tolerance: 1e-12, Budget: 300})
	if r.Stop != trainers.StopBudget || len(r.Warnings) != 1 {
		t.Errorf("with a small budget it stopped by %s, and warned %q", r.Stop, r.Warnings)
	}
}

func TestAToleranceOutOfReachEndsARun(t *testing.T) {
	testkit.SkipIfShort(t)
	// At this rate the point jumps between 1 and −1.
	_, err := trainers.Train(t.Context(), parabola, trainers.Config{
		Estimator: mlmc.MICE{RestartOnly: true}, Optimizer: trainers.SGD{Rate: 2}, Start: []float64{1}, Tolerance: 1e-6,
	})
	testkit.WantError(t, err, "out of reach")
}

func TestDivergenceKeepsTheLastGoodPoint(t *testing.T) {
	r, err := trainers.Train(t.Context(), parabola, trainers.Config{Optimizer: trainers.SGD{Rate: 1e30}, Start: []float64{1}})
	if _, ok := errors.AsType[*mlmc.NonFiniteError](err); !ok || r.Stop != trainers.StopFailed {
		t.Fatalf("it ended with %+v, %v", r, err)
	}
	testkit.WantError(t, err, "lower the optimizer's Rate")
	if loss := r.Params[0] * r.Params[0]; math.IsInf(loss, 0) || loss < 1e200 {
		t.Errorf("the parameters are %v, want the last with a finite loss", r.Params)
	}
}

func TestHooksSeeMICEAndCanEndARun(t *testing.T) {
	enough := errors.New("enough")
	r, err := trainers.Train(t.Context(), toy.Bowl{Noise: 1}, trainers.Config{Estimator: mlmc.MICE{}, Hooks: []trainers.Hook{nil, func(s trainers.Step) error {
		if s.Operator == mlmc.NoOperator || s.SetSize < 1 || s.Error <= 0 {
			t.Errorf("step %d reports %+v", s.Number, s.Report)
		}
		if s.Number == 5 {
			return enough
		}
		return nil
	}}})
	if !errors.Is(err, enough) || r.Steps != 5 {
		t.Errorf("it ended with %v after %d steps", err, r.Steps)
	}
}

func TestTheProgressBarShowsTheStep(t *testing.T) {
	var screen strings.Builder
	train(t, parabola, trainers.Config{Budget: 10, Progress: &screen})
	if !strings.Contains(screen.String(), "step 1 ") || !strings.Contains(screen.String(), "10%") {
		t.Errorf("the bar is %q", screen.String())
	}
}

func TestBadConfigsAreRefused(t *testing.T) {
	for words, c := range map[string]trainers.Config{
		"Config.Budget is -5":           {Budget: -5},
		"cannot pay for the first step": {Budget: 5, Estimator: mlmc.Plain{Batch: 6}},
		"the learning rate is NaN":      {Optimizer: trainers.Adam{Rate: math.NaN()}},
		"the momentum is 1":             {Optimizer: trainers.SGD{Momentum: 1}},
		"beta2 of Adam is 2":            {Optimizer: trainers.Adam{Beta2: 2}},
		"clipping norm is -1":           {Clip: -1},
		"the iterate is 7":              {Iterate: 7},
		"starting point has 2 values":   {Start: []float64{1, 2}},
		"starting point is +Inf":        {Start: []float64{math.Inf(1)}},
		"must not be negative":          {Schedule: func(int64, float64) float64 { return -1 }},
		"the box is empty":              {Projection: trainers.Box{Low: []float64{1}, High: []float64{0}}},
		"the box has 2 bounds":          {Projection: trainers.Box{Low: []float64{1, 1}}},
		"the ball's radius is 0":        {Projection: trainers.Ball{}},
		"an interval but no folder":     {Checkpoints: trainers.Checkpoints{Every: 1}},
	} {
		_, err := trainers.Train(t.Context(), parabola, c)
		testkit.WantError(t, err, words)
	}
	_, err := trainers.Train(t.Context(), nil, trainers.Config{})
	testkit.WantError(t, err, "the problem is nil")
}
