//go:build long

package mlmc_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// hedge is judged on the same fresh paths of 640 steps at every point.
func hedge(t *testing.T) subject {
	s := losses.Hedging{Spot: 1, Maturity: 1, Process: losses.GBM{Mu: 0.05, Sigma: 0.2}, Payoff: losses.Call{Strike: 1}}
	return onFreshDraws(t, testkit.Must(losses.NewHedge(models.MLP(16, 16, 1), s))(t), 6, 1000)
}

// invariant is logistic regression on the mean of noisy views of ten features, with labels from a
// logistic model. It is judged on 20,000 rows without noise.
func invariant(t *testing.T) subject {
	const features = 10
	row := func(outer []float64, s *mlmc.Stream) {
		s.Normals(outer[:features])
		outer[features] = math.Copysign(1, 1/(1+math.Exp(-floats.Sum(outer[:features])))-s.Float64())
	}
	p := testkit.Must(losses.Nested(models.Linear().WithoutBias(), losses.CSO{
		Outers: features + 1, Outer: row, Inputs: features,
		Inner: func(r losses.Row, s *mlmc.Stream) {
			s.Normals(r.Input)
			floats.Add(r.Input, r.Outer[:features])
		},
		F: losses.OfMean(func(grad, mean, outer []float64) (loss float64) {
			loss, grad[0] = losses.LogisticLoss.Of(mean[0], outer[features])
			return loss
		}),
	}))(t)
	return subject{p, func(x []float64) (mean float64) {
		const rows = 20_000
		outer, s := make([]float64, features+1), mlmc.Key(99).Stream()
		for range rows {
			row(outer, &s)
			chance, margin := 1/(1+math.Exp(-floats.Sum(outer[:features]))), floats.Dot(x, outer[:features])
			right, _ := losses.LogisticLoss.Of(margin, 1)
			mean += (right + (1-chance)*margin) / rows
		}
		return mean
	}}
}

// simulatedIV is the simulation of Goda and Kitade, section 4.2, with sin as the truth. Given the
// instrument z, the treatment is N(z/2, 0.35). The judge integrates E (E[model − truth | z])².
func simulatedIV(t *testing.T) subject {
	treat := func(z float64, s *mlmc.Stream) (x, confounder float64) {
		confounder = s.Normal()
		return (z+confounder)/2 + math.Sqrt(0.1)*s.Normal(), confounder
	}
	p := testkit.Must(losses.Nested(models.MLP(32, 1), losses.CSO{
		Outers: 2, Outer: func(outer []float64, s *mlmc.Stream) {
			outer[1] = 6*s.Float64() - 3
			x, confounder := treat(outer[1], s)
			outer[0] = math.Sin(x) + confounder + math.Sqrt(0.1)*s.Normal()
		},
		Inputs: 1, Inner: func(r losses.Row, s *mlmc.Stream) { r.Input[0], _ = treat(r.Outer[1], s) },
		F: losses.SquaredError{},
	}))(t)
	treatments := floats.Span(make([]float64, 500), -5, 5)
	return subject{p, func(x []float64) (mean float64) {
		fitted := testkit.Must(testkit.Must(p.Model(x))(t).Predict(slices.Collect(slices.Chunk(treatments, 1))))(t)
		for z := -2.95; z < 3; z += 0.1 {
			var miss, total float64
			for i, treatment := range treatments {
				density := math.Exp(-(treatment - z/2) * (treatment - z/2) / 0.7)
				miss, total = miss+density*(fitted[i]-math.Sin(treatment)), total+density
			}
			mean += miss * miss / (total * total) / 60
		}
		return mean
	}}
}

// autoencoder is examples/autoencoder with no bound on the code's deviation, σ = exp(linear).
// It is judged by the bound with 256 samples, on the same fresh points.
func autoencoder(t *testing.T) subject {
	net := models.Custom("autoencoder", func(b *autodiff.Builder, in *gorgonia.Node) (*gorgonia.Node, error) {
		must := gorgonia.Must
		x, noise := must(models.Slice(in, 1, 0, 2)), must(models.Slice(in, 1, 2, 3))
		logSigma := must(models.Dense(b, "sigma", x, 1))
		z := must(gorgonia.Add(must(models.Dense(b, "mean", x, 1)), must(gorgonia.HadamardProd(must(gorgonia.Exp(logSigma)), noise))))
		hidden := must(gorgonia.Tanh(must(models.Dense(b, "hidden", z, 16))))
		return gorgonia.Concat(1, must(models.Dense(b, "out", hidden, 2)), z, logSigma)
	})
	p := testkit.Must(losses.Nested(net, losses.CSO{
		Outers: 2, Outer: func(x []float64, s *mlmc.Stream) {
			z := s.Normal()
			x[0], x[1] = z+0.5*s.Normal(), z*z/2+0.5*s.Normal()
		},
		Inputs: 3, Inner: func(r losses.Row, s *mlmc.Stream) { r.Input[copy(r.Input, r.Outer)] = s.Normal() },
		Outcome: func(grad, out []float64, r losses.Row) float64 {
			a, b, z, noise := 2*(out[0]-r.Input[0]), 2*(out[1]-r.Input[1]), out[2], r.Input[2]
			copy(grad, []float64{2 * a, 2 * b, z, -1})
			return (a*a+b*b+z*z-noise*noise)/2 - out[3] + math.Log(math.Pi/2)
		},
		F: losses.LogMeanExp{Lambda: -1}, Base: 4,
	}))(t)
	return onFreshDraws(t, p, 6, 4000)
}
