package losses_test

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A slope of 1 is fitted to the mean of m noisy views of a feature, and shrinks to
// 1/(1 + 1/m). The network computes in float32, which the solver must bear.
func TestSolveUndoesTheShrinkageOfANestedRegression(t *testing.T) {
	p, err := losses.Nested(models.Linear().WithoutBias(), losses.CSO{
		Outers: 1, Outer: func(outer []float64, s *mlmc.Stream) { outer[0] = s.Normal() },
		Inputs: 1, Inner: func(r losses.Row, s *mlmc.Stream) { r.Input[0] = r.Outer[0] + s.Normal() },
		F: losses.OfMean(func(grad, mean, outer []float64) float64 {
			grad[0] = 2 * (mean[0] - outer[0])
			return grad[0] * grad[0] / 4
		}),
	})
	if err != nil {
		t.Fatal(err)
	}
	for top, want := range map[int]float64{2: 0.8, 10: 1} {
		s, err := mlmc.Solve(t.Context(), p, []float64{0}, mlmc.Solving{MinLevel: 2, MaxLevel: top, Trials: 500, Draws: 128})
		if err != nil {
			t.Fatal(err)
		}
		t.Logf("up to level %d: %.4f ± %.4f from %d samples", top, s.Params[0], s.StdErr[0], s.Samples)
		if math.Abs(s.Params[0]-want) > 3*s.StdErr[0] || s.StdErr[0] > 0.2/6 {
			t.Errorf("up to level %d the slope is %v ± %v, want %v", top, s.Params[0], s.StdErr[0], want)
		}
	}
}
