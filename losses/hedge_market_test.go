package losses_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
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
		p := testkit.Must(losses.NewHedge(models.MLP(4, 1).WithPrecision(autodiff.Float64), s))(t)
		grad := make([]float64, p.Spec().Dim)
		loss := testkit.Must(p.Sample(grad, p.Init(1), draws))(t)
		results[i] = append(grad, loss)
	}
	if gap := floats.Distance(results[0], results[1], math.Inf(1)); !(gap < 1e-12) {
		t.Errorf("the gradients and losses differ by %v", gap)
	}
}

// A draw of 10·2⁸ steps goes in pieces. Holding a fixed number of shares, its loss
// follows from where the two paths end.
func TestAPathInPiecesIsTheWholePath(t *testing.T) {
	s := losses.Hedging{Spot: 1, Maturity: 1, Process: losses.GBM{Mu: 0.3, Sigma: 0.7}, Payoff: losses.Claim{Pays: math.Sqrt}, Solver: losses.Euler}
	p := testkit.Must(losses.NewHedge(models.Linear().WithPrecision(autodiff.Float64), s))(t)
	const level, steps, shares, key = 8, 10 << 8, 0.4, mlmc.Key(7)
	stream, fine, coarse := key.Stream(), 1.0, 1.0
	for range steps / 2 {
		a, b := 0.3/steps+0.7*stream.Normal()/math.Sqrt(steps), 0.3/steps+0.7*stream.Normal()/math.Sqrt(steps)
		fine, coarse = fine*(1+a)*(1+b), coarse*(1+a+b)
	}
	squaredMiss := func(price float64) float64 { return math.Pow(math.Sqrt(price)-shares*(price-1), 2) }
	x := []float64{0, 0, shares, 0}
	got := testkit.Must(p.Sample(nil, x, []mlmc.Draw{{Level: level, Coupled: true, Key: key, Weight: 1}}))(t)
	if want := squaredMiss(fine) - squaredMiss(coarse); !(math.Abs(got-want) < 1e-11) {
		t.Errorf("the loss is %v, want %v", got, want)
	}

	var grads [3][]float64
	for i := range grads {
		grads[i] = make([]float64, len(x))
		sampler := testkit.Must(mlmc.NewSampler(p, mlmc.Plain{Level: 12, Batch: 1}, mlmc.Setup{Workers: i + 1}))(t)
		if testkit.Must(sampler.Estimate(t.Context(), grads[i], x))(t); !floats.Equal(grads[i], grads[0]) {
			t.Errorf("%d workers give %v, and one %v", i+1, grads[i], grads[0])
		}
	}
}
