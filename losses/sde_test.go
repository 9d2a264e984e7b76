package losses_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

func TestGBMTakesTheStepsOfItsSDE(t *testing.T) {
	general := losses.SDE{Drift: func(_, s float64) float64 { return 0.3 * s }, Diffusion: func(_, s float64) float64 { return 0.7 * s }}
	draws := []mlmc.Draw{{Key: 1, Weight: 1}, {Level: 3, Coupled: true, Key: 2, Weight: 2}, {Level: 2, Key: 3, Weight: 0.5}}
	var results [2][]float64
	for i, process := range []losses.Process{losses.GBM{Mu: 0.3, Sigma: 0.7}, general} {
		s := losses.Hedging{Spot: 2, Maturity: 1.5, Process: process, Payoff: losses.Put{Strike: 2.2}}
		p := orFatal(losses.NewHedge(models.MLP(4, 1).WithPrecision(autodiff.Float64), s))(t)
		grad := make([]float64, p.Spec().Dim)
		loss := orFatal(p.Sample(grad, p.Init(1), draws))(t)
		results[i] = append(grad, loss)
	}
	if gap := floats.Distance(results[0], results[1], math.Inf(1)); !(gap < 1e-12) {
		t.Errorf("the gradients and losses differ by %v", gap)
	}
}
