package mlmc

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	mostDescentSteps = 2000
	// A descent ends when its projected gradient has shrunk by descentTolerance,
	// or its step is lost in rounding, for which float32 sets the measure.
	descentTolerance = 1e-5
	descentRounding  = 1e-7
)

// descend moves x to the minimum of a smooth convex function over a convex set,
// by the spectral projected gradient method (Birgin, Martínez and Raydan 2000).
func descend(x []float64, project func([]float64) error, f func(grad, x []float64) (float64, error)) error {
	n := len(x)
	grad, next, nextGrad, step := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	if err := project(x); err != nil {
		return err
	}
	loss, err := f(grad, x)
	if err != nil || floats.Norm(grad, 2) == 0 {
		return err
	}
	recent := slices.Repeat([]float64{loss}, 10) // a step need only beat the worst of these
	rate, first := 0.01*max(1, floats.Norm(x, 2))/floats.Norm(grad, 2), 0.0
	for i := range mostDescentSteps {
		if err := project(floats.AddScaledTo(next, x, -rate, grad)); err != nil {
			return err
		}
		length := floats.Norm(floats.SubTo(step, next, x), 2)
		if first = max(first, length/rate); length/rate <= descentTolerance*first || length <= descentRounding*floats.Norm(x, 2) {
			copy(x, next)
			return nil
		}
		if loss, err = f(nextGrad, next); err != nil {
			if _, overflow := errors.AsType[*NonFiniteError](err); !overflow {
				return err
			}
			loss = math.Inf(1)
		}
		if worst := slices.Max(recent); loss > worst+1e-4*floats.Dot(grad, step)+descentRounding*math.Abs(worst) {
			rate /= 4
			continue
		}
		// The next rate is the inverse of the curvature along this step.
		if bend := floats.Dot(step, nextGrad) - floats.Dot(step, grad); bend > 0 {
			rate = length * length / bend
		}
		copy(x, next)
		grad, nextGrad, recent[i%len(recent)] = nextGrad, grad, loss
	}
	return fmt.Errorf("a sample problem was not solved in %d steps, so it is not strongly convex or is badly conditioned; "+
		"give it more draws or a higher lowest level, rescale its parameters, or train instead", mostDescentSteps)
}
