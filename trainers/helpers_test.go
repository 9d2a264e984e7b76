package trainers_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

func train(t *testing.T, o mlmc.Oracle, c trainers.Config) *trainers.Result {
	t.Helper()
	result, err := trainers.Train(t.Context(), o, c)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// interrupt trains until the run has made the given number of steps.
func interrupt(t *testing.T, o mlmc.Oracle, c trainers.Config, steps int64) *trainers.Result {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	c.Hooks = append(slices.Clone(c.Hooks), func(s trainers.Step) error {
		if s.Number == steps {
			cancel()
		}
		return nil
	})
	result, err := trainers.Train(ctx, o, c)
	if !errors.Is(err, context.Canceled) || result.Stop != trainers.StopInterrupted || result.Steps != steps {
		t.Fatalf("an interrupt at step %d gave %+v, %v", steps, result, err)
	}
	return result
}

// pathOf returns the parameters after each step of a run, and its result.
func pathOf(t *testing.T, o mlmc.Oracle, c trainers.Config) (path [][]float64, _ *trainers.Result) {
	t.Helper()
	c.Hooks = []trainers.Hook{func(s trainers.Step) error {
		path = append(path, slices.Clone(s.Params))
		return nil
	}}
	result := train(t, o, c)
	return path, result
}

// parabola is x²/2 without noise.
var parabola = mlmc.FromFunc(mlmc.Spec{Dim: 1}, func(grad, x []float64, _ mlmc.Draw) (float64, error) {
	grad[0] = x[0]
	return x[0] * x[0] / 2, nil
})
