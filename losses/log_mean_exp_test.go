package losses_test

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
)

// riskSoftMaximum returns the gradient and then the value of one draw with the
// given outcomes. Outcome i has the derivative 1 with respect to parameter i.
func riskSoftMaximum(t *testing.T, lambda float64, coupled bool, outcomes ...float64) []float64 {
	next := 0
	p := testkit.Must(losses.Nested(riskLinear.WithoutBias(), losses.CSO{
		Inputs: len(outcomes), Labels: 1, Base: len(outcomes) / 2,
		Inner: func(r losses.Row, _ *mlmc.Stream) {
			clear(r.Input)
			r.Input[next], r.Label[0] = 1, outcomes[next]
			next++
		},
		Outcome: func(grad, _ []float64, r losses.Row) float64 {
			grad[0] = 1
			return r.Label[0]
		},
		F: losses.LogMeanExp{Lambda: lambda},
	}))(t)
	return riskSample(t, p, make([]float64, len(outcomes)), mlmc.Draw{Level: 1, Coupled: coupled, Weight: 1})
}

func TestLogMeanExpDoesNotOverflow(t *testing.T) {
	third := 2 * math.Log(3)
	for _, offset := range []float64{0, 1e6, -1e6} {
		got := riskSoftMaximum(t, 2, false, offset, offset+third)
		got[2] -= offset
		riskNearAll(t, "weights and value", got, []float64{0.25, 0.75, 2 * math.Ln2}, 1e-9)
	}
	riskNearAll(t, "a tiny lambda", riskSoftMaximum(t, 5e-324, false, 1, 4, -1e300, 2), []float64{0, 1, 0, 0, 4}, 1e-15)
	riskNearAll(t, "a huge lambda", riskSoftMaximum(t, 1e300, false, 1, 4), []float64{0.5, 0.5, 2.5}, 1e-15)
}

func TestLogMeanExpMasks(t *testing.T) {
	masked := math.Inf(-1)
	// Shifted by anything but the greatest unmasked outcome, these would underflow.
	got := riskSoftMaximum(t, 1, false, masked, -5000, masked, -5000+math.Log(3))
	riskNearAll(t, "weights and value", got, []float64{0, 0.25, 0, 0.75, -5000}, 1e-14)
	got = riskSoftMaximum(t, 1, true, masked, 0, masked, math.Log(3))
	riskNearAll(t, "the difference", got, []float64{0, -0.25, 0, 0.25, math.Ln2 - math.Log(3)/2}, 1e-14)
	if got = riskSoftMaximum(t, 1, false, masked, masked); got[0] != 0 || got[1] != 0 || got[2] != masked {
		t.Errorf("with all outcomes masked, the weights and value are %v", got)
	}
}

func TestLogMeanExpRefusesBadLambda(t *testing.T) {
	for _, lambda := range []float64{math.Inf(-1), math.NaN(), math.Inf(1)} {
		_, err := losses.Nested(riskLinear, riskCSO(losses.LogMeanExp{Lambda: lambda}))
		testkit.WantError(t, err, "lambda")
	}
}

func TestANegativeLambdaGivesAStableSoftMinimum(t *testing.T) {
	// The outcomes are −ln w for the weights e^−800, 3·e^−800, and twice 0.
	got := riskSoftMaximum(t, -1, false, 800, 800-math.Log(3), math.Inf(1), math.Inf(1))
	riskNearAll(t, "the weights and the value", got, []float64{0.25, 0.75, 0, 0, 800}, 1e-12)
}
