package losses_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// gaussianFunc and gaussianGraph are the negative log-likelihood of a mean and a standard deviation.
var (
	gaussianFunc = losses.CustomLoss{
		Outputs: []losses.Output{losses.Number, losses.Positive},
		Func: func(slopes, p []float64, y float64) float64 {
			z := (p[0] - y) / p[1]
			slopes[0], slopes[1] = z/p[1], (1-z*z)/p[1]
			return z*z/2 + math.Log(p[1])
		},
	}
	gaussianGraph = losses.CustomLoss{
		Outputs: gaussianFunc.Outputs,
		Graph: func(b *autodiff.Builder, p, y *gorgonia.Node) (*gorgonia.Node, error) {
			must := gorgonia.Must
			mean, deviation := must(models.Slice(p, 1, 0, 1)), must(models.Slice(p, 1, 1, 2))
			z := must(gorgonia.HadamardDiv(must(gorgonia.Sub(mean, y)), deviation))
			return gorgonia.Add(must(gorgonia.Mul(must(gorgonia.Square(z)), b.Scalar(0.5))), must(gorgonia.Log(deviation)))
		},
	}
)

// meanVariance is the risk E v + Var v/100.
var meanVariance = losses.CustomRisk{Name: "mean-variance", Func: func(slopes, v, p []float64) float64 {
	mean := floats.Dot(p, v)
	risk := mean
	for i := range v {
		risk += p[i] * (v[i] - mean) * (v[i] - mean) / 100
		slopes[i] = p[i] * (1 + (v[i]-mean)/50)
	}
	return risk
}}

func TestACustomLossWorksInTheDatasUnits(t *testing.T) {
	testkit.SkipIfShort(t)
	table := tableOf(t, 1, 20_000, func(u, v float64, s *mlmc.Stream) float64 {
		return 300_000 + 50_000*u + 10_000*math.Exp(v/2)*s.Normal()
	})
	for _, loss := range []losses.RowLoss{gaussianFunc, gaussianGraph} {
		p := testkit.Must(losses.Fit(models.Linear(), table, losses.Ordinary{RowLoss: loss}))(t)
		got := testkit.Must(trainedModel(t, p, trainers.Config{Budget: 1_000_000}).Predict([][]float64{{5 + 3, 0.5}}))(t)
		riskNear(t, "the mean", got[0], 350_000, 0.002)
		riskNear(t, "the standard deviation", got[1], 10_000*math.Exp(0.5), 0.03)
	}
}

func TestACustomLossOfClassesGetsTheirIndices(t *testing.T) {
	table := tableOf(t, 2, 30, threeClasses)
	own := losses.CustomLoss{Classes: true, Func: func(slopes, logits []float64, class float64) float64 {
		total := floats.LogSumExp(logits)
		for k, logit := range logits {
			slopes[k] = math.Exp(logit - total)
		}
		slopes[int(class)]--
		return total - logits[int(class)]
	}}
	var gradients [][]float64
	for _, loss := range []losses.RowLoss{own, losses.LogisticLoss} {
		p := testkit.Must(losses.DivergenceDRO(smoothNet(3), table, losses.Divergence{Risk: losses.KL{Lambda: 1}, RowLoss: loss}))(t)
		gradients = append(gradients, riskSample(t, p, typicalPoint(p), mlmc.Draw{Level: 1, Coupled: true, Weight: 1}))
	}
	riskNearAll(t, "the gradient", gradients[0], gradients[1], 1e-12)
}

func TestMistakesInACustomLossAreFoundAtOnce(t *testing.T) {
	table := tableOf(t, 3, 30, heavyTailed)
	for words, loss := range map[string]losses.CustomLoss{
		"either a Func or a Graph": {},
		"must be Number":           {Func: gaussianFunc.Func, Outputs: []losses.Output{7}},
		"are logits":               {Func: gaussianFunc.Func, Outputs: gaussianFunc.Outputs, Classes: true},
		"index out of range":       {Func: gaussianFunc.Func},
		"finite differences give": {Func: func(slopes, p []float64, y float64) float64 {
			slopes[0] = p[0] - y // lacks the factor 2
			return (p[0] - y) * (p[0] - y)
		}},
		"must be finite": {Outputs: []losses.Output{losses.Unscaled}, Func: func(slopes, p []float64, _ float64) float64 {
			slopes[0] = 1 / p[0]
			return math.Log(p[0])
		}},
		"none and one": {Graph: func(b *autodiff.Builder, p, _ *gorgonia.Node) (*gorgonia.Node, error) {
			return models.Dense(b, "a", p, 1)
		}},
	} {
		_, err := losses.Fit(models.Linear(), table, losses.Ordinary{RowLoss: loss})
		testkit.WantError(t, err, words)
	}
}

// While no weight falls to 0, the χ² risk at the price 50 is the same function.
func TestACustomRiskAgreesWithABuiltInOne(t *testing.T) {
	table := withWeights(t, tableOf(t, 4, 100, heavyTailed))
	var gradients [][]float64
	var values []float64
	for _, risk := range []losses.Risk{meanVariance, losses.ChiSquared{Lambda: 50}} {
		p := testkit.Must(losses.DivergenceDRO(smoothNet(1), table, losses.Divergence{Risk: risk, RowLoss: losses.Quantile{}}))(t)
		x := typicalPoint(p)
		gradients = append(gradients, riskSample(t, p, x, mlmc.Draw{Level: 2, Coupled: true, Weight: 1}))
		values = append(values, droObjective(t, p)(x))
	}
	riskNearAll(t, "the gradient", gradients[0], gradients[1], 1e-10)
	riskNear(t, "the objective", values[0], values[1], 1e-10)
}

func TestACustomRiskConformsAndResumesUnderMICE(t *testing.T) {
	problem := func(risk losses.Risk) losses.Problem {
		return testkit.Must(losses.DivergenceDRO(smoothNet(1), tableOf(t, 5, 100, heavyTailed), losses.Divergence{Risk: risk, RowLoss: losses.Huber{}}))(t)
	}
	checkConformance(t, problem(meanVariance), mlmctest.Options{MaxLevel: 3, Draws: 500, Tolerance: 1e-4})

	c := trainers.Config{Estimator: mlmc.MICE{Of: mlmc.Truncated{MaxLevel: 3}}, Budget: 100_000}
	want := riskTrain(t, problem(meanVariance), c).Params
	stopped := c
	ctx, stop := context.WithCancel(t.Context())
	stopped.Checkpoints.Dir, stopped.Hooks = t.TempDir(), []trainers.Hook{func(s trainers.Step) error {
		if s.Number == 3 {
			stop()
		}
		return nil
	}}
	_, err := trainers.Train(ctx, problem(meanVariance), stopped)
	testkit.WantError(t, err, "canceled")
	c.Checkpoints = stopped.Checkpoints
	_, err = trainers.Train(t.Context(), problem(losses.CustomRisk{Name: "other", Func: meanVariance.Func}), c)
	testkit.WantError(t, err, "other settings")
	riskNearAll(t, "the resumed run", riskTrain(t, problem(meanVariance), c).Params, want, 0)
}

func TestMistakesInACustomRiskAreFoundAtOnce(t *testing.T) {
	for words, risk := range map[string]losses.CustomRisk{
		"needs a Func":            {},
		"finite differences give": {Func: func(_, v, p []float64) float64 { return floats.Dot(p, v) }},
	} {
		_, _, err := losses.RiskOf(risk, []float64{1, 2})
		testkit.WantError(t, err, words)
	}
}
