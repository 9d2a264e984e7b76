package losses_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
)

// shiftedNormal proposes N(shift, spread²) for a standard normal input.
func shiftedNormal(shift, spread float64) func(losses.Row, *mlmc.Stream) float64 {
	return func(r losses.Row, s *mlmc.Stream) float64 {
		z := s.Normal()
		r.Input[0] = shift + spread*z
		return (z*z-r.Input[0]*r.Input[0])/2 + math.Log(spread)
	}
}

// The network is w·η + b, so its outcome is normal, and each objective has a closed form.
func TestAProposalLeavesTheObjectiveAsItIs(t *testing.T) {
	testkit.SkipIfShort(t)
	tail := distuv.UnitNormal.Prob(distuv.UnitNormal.Quantile(0.99)) / 0.01
	square := losses.OfMean(func(grad, mean, _ []float64) float64 {
		grad[0] = 2 * mean[0]
		return mean[0] * mean[0]
	})
	for name, c := range map[string]struct {
		f             losses.Reducer
		shift, spread float64
		want          func(x []float64) float64
	}{
		"soft maximum": {losses.LogMeanExp{Lambda: 0.1}, 7.7, 1, func(x []float64) float64 { return x[1] + x[0]*x[0]/0.2 }},
		"soft minimum": {losses.LogMeanExp{Lambda: -0.1}, -7.7, 1, func(x []float64) float64 { return x[1] - x[0]*x[0]/0.2 }},
		"cvar":         {losses.CVaR{Alpha: 0.99}, 1, 1.6, func(x []float64) float64 { return x[1] + x[0]*tail }},
		"kl":           {losses.KL{Lambda: 0.4}, 1, 1.6, func(x []float64) float64 { return x[1] + x[0]*x[0]/0.8 }},
		"mean":         {losses.Mean{}, 0.5, 1.2, func(x []float64) float64 { return x[1] }},
		"of the mean":  {square, 0.5, 1.2, func(x []float64) float64 { return x[1] * x[1] }},
	} {
		t.Run(name, func(t *testing.T) {
			p := testkit.Must(losses.Nested(riskLinear, losses.CSO{Inputs: 1, Base: 8, F: c.f, Proposal: shiftedNormal(c.shift, c.spread)}))(t)
			x := []float64{0.8, 3}
			riskCheckMean(t, p, x, c.want, 7, 300, 0.002)
			if err := mlmctest.Check(p, x, mlmctest.Options{MaxLevel: 3, Draws: 300, NoRate: true}); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestASquaredErrorIsCorrectedUnderAProposal(t *testing.T) {
	for _, correction := range []losses.Correction{losses.SubtractVariance, losses.BothHalves} {
		c := losses.CSO{
			Inputs: 1, Outers: 1, Outer: func(outer []float64, _ *mlmc.Stream) { outer[0] = 5 },
			F: losses.SquaredError{Correction: correction}, Proposal: shiftedNormal(0.5, 1.2),
		}
		v := testkit.Must(mlmc.Evaluate(t.Context(), testkit.Must(losses.Nested(riskLinear, c))(t), []float64{0.8, 3}, mlmc.Evaluation{}))(t)
		if !v.Unbiased || math.Abs(v.Mean-4) > 4*v.StdErr {
			t.Errorf("the value is %+v, want (5 − 3)²", v)
		}
		c.Inner = func(losses.Row, *mlmc.Stream) {}
		_, err := losses.Nested(riskLinear, c)
		testkit.WantError(t, err, "give only one")
	}
}

func TestAWeightThatLeavesNoLossNamesTheProposal(t *testing.T) {
	for _, f := range []losses.Reducer{losses.CVaR{}, losses.LogMeanExp{}} {
		for _, logWeight := range []float64{math.NaN(), math.Inf(-1)} {
			c := losses.CSO{Inputs: 1, Base: 2, F: f, Proposal: func(r losses.Row, _ *mlmc.Stream) float64 { r.Input[0] = 1; return logWeight }}
			_, err := testkit.Must(losses.Nested(riskLinear, c))(t).Sample(nil, []float64{1, 0}, []mlmc.Draw{{Weight: 1}})
			testkit.WantError(t, err, "CSO.Proposal")
		}
	}
}
