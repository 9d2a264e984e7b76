package trainers_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// A trough is ½·(x₀ − 1)² + ½·10⁻⁶·(x₁ − 1000)² + ½·(x₂ − 1)², without noise.
type trough struct{ size int }

func (trough) Spec() mlmc.Spec      { return mlmc.Spec{Dim: 3} }
func (trough) Cost(int, bool) int64 { return 1 }
func (trough) Hints() mlmc.Hints    { return mlmc.Hints{Budget: 2000, Step: 1, Rate: 0.05, Smoothness: 2} }

func (trough) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, _ error) {
	for _, d := range draws {
		for j, unit := range []float64{1, 1e-3, 1} {
			miss := unit*x[j] - 1
			if loss += d.Weight * miss * miss / 2; grad != nil {
				grad[j] += d.Weight * miss * unit
			}
		}
	}
	return loss, nil
}

func (o trough) Preconditioner([]mlmc.Param) *mlmc.Preconditioner {
	stretch := func(v []float64) { v[1] *= 1000 }
	return &mlmc.Preconditioner{Size: o.size, Gradient: stretch, Move: stretch, Condition: 1e6}
}

type unwrappedTrough struct{ mlmc.Oracle }

func (o unwrappedTrough) Unwrap() mlmc.Oracle { return o.Oracle }

type boundedTrough struct{ trough }

func (boundedTrough) Project([]float64) error { return nil }

type alteredTrough struct{ trough }

func (o alteredTrough) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	return o.trough.Sample(grad, x, draws)
}

// A flatTrough offers no preconditioner.
type flatTrough struct{ trough }

func (flatTrough) Preconditioner([]mlmc.Param) *mlmc.Preconditioner { return nil }

func plainDescent(whiten bool) trainers.Custom {
	return trainers.Custom{Name: "descent", Whiten: whiten, Start: func([]float64, *trainers.State) (trainers.Update, error) {
		return func(x, grad []float64, rate float64, _ int64) { floats.AddScaled(x, -rate, grad) }, nil
	}}
}

func TestAPreconditionerServesEveryOptimizer(t *testing.T) {
	for _, optimizer := range []trainers.Optimizer{trainers.Adam{}, trainers.SGD{}, trainers.SGD{Momentum: 0.9}, plainDescent(true)} {
		var first []float64
		keepFirst := func(s trainers.Step) error {
			if s.Number == 1 {
				first = slices.Clone(s.Gradient)
			}
			return nil
		}
		c := trainers.Config{Optimizer: optimizer, Hooks: []trainers.Hook{keepFirst}, Checkpoints: trainers.Checkpoints{Dir: t.TempDir()}}
		result := testkit.Must(trainers.Train(t.Context(), unwrappedTrough{trough{2}}, c))(t)
		if !floats.EqualApprox(result.Params, []float64{1, 1000, 1}, 1e-6) || len(result.Warnings) > 0 {
			t.Errorf("%s ends at %v, and warns %q", result.Optimizer, result.Params, result.Warnings)
		}
		if !floats.EqualApprox(first, []float64{-1, -1e-3, -1}, 1e-12) {
			t.Errorf("under %s a hook sees the gradient %v, which is not that of the parameters", result.Optimizer, first)
		}
	}
}

func TestARunThatWhiteningWouldMisleadGoesWithout(t *testing.T) {
	for _, c := range []struct {
		problem mlmc.Oracle
		trainers.Config
		obstacle string
	}{
		{trough{2}, trainers.Config{WeightDecay: 0.1}, "Config.WeightDecay"},
		{trough{2}, trainers.Config{Projection: trainers.Ball{Radius: 1}}, "Config.Projection"},
		{trough{2}, trainers.Config{Estimator: mlmc.Perturbed{}}, "values alone"},
		{trough{2}, trainers.Config{Optimizer: trainers.BGO{}}, "values alone"},
		{trough{2}, trainers.Config{Optimizer: plainDescent(false)}, "Custom.Whiten"},
		{boundedTrough{trough{2}}, trainers.Config{}, "wrapper"},
		{unwrappedTrough{alteredTrough{trough{2}}}, trainers.Config{}, "wrapper"},
	} {
		want := testkit.Must(trainers.Train(t.Context(), flatTrough{}, c.Config))(t)
		got := testkit.Must(trainers.Train(t.Context(), c.problem, c.Config))(t)
		if !slices.Equal(got.Params, want.Params) || !strings.Contains(fmt.Sprint(got.Warnings), c.obstacle) {
			t.Errorf("with %s the run ends at %v, want %v; it warns %q", c.obstacle, got.Params, want.Params, got.Warnings)
		}
	}
}

func TestARunOfTheFirstReleaseIsNotWhitened(t *testing.T) {
	type formerTrough struct {
		trough
		former.Mark
	}
	want := testkit.Must(trainers.Train(t.Context(), flatTrough{}, trainers.Config{}))(t)
	if got := testkit.Must(trainers.Train(t.Context(), formerTrough{trough: trough{2}}, trainers.Config{}))(t); !slices.Equal(got.Params, want.Params) {
		t.Errorf("the run ends at %v, want %v", got.Params, want.Params)
	}
}

func TestAFaultyPreconditionerIsRefused(t *testing.T) {
	_, err := trainers.Train(t.Context(), trough{4}, trainers.Config{})
	testkit.WantError(t, err, "Preconditioner", "Size")
}
