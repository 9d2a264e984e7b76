package losses_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// droFullBatch minimizes a risk of a linear model's squared errors over all rows,
// through the risk's dual. Its own variable follows the model's coefficients, and
// is returned too: ln λ for KL, and otherwise a threshold.
func droFullBatch(table *data.Table, risk losses.Risk) (least, own float64) {
	last, smoothing := table.Width()+1, 100.0
	dual := func(c []float64) float64 {
		v, t := droSquares(table, c), c[last]
		excess := func(u float64) float64 { return max(0, u-t) * max(0, u-t) }
		switch r := risk.(type) {
		case losses.KL:
			if r.Radius > 0 {
				r.Lambda = math.Exp(t)
			}
			floats.Scale(1/r.Lambda, v)
			return r.Lambda * (r.Radius + floats.LogSumExp(v) - math.Log(float64(len(v))))
		case losses.ChiSquared:
			if r.Radius > 0 {
				return t + math.Sqrt((1+2*r.Radius)*riskMeanOf(v, excess))
			}
			return t + r.Lambda/2 + riskMeanOf(v, excess)/(2*r.Lambda)
		case losses.CVaR: // the kink is rounded, ever less
			return t + riskMeanOf(v, func(u float64) float64 { return (u - t + math.Hypot(u-t, smoothing)) / 2 })/(1-r.Alpha)
		}
		return stat.Mean(v, nil)
	}
	c := make([]float64, last+1)
	c[last] = 5
	for ; smoothing > 1e-5; smoothing /= 10 {
		c, least = riskMinimize(dual, c)
	}
	return least, c[last]
}

func TestDivergenceDROConforms(t *testing.T) {
	for _, s := range []losses.Divergence{
		{Risk: losses.KL{Lambda: 2000}}, {Risk: losses.KL{Radius: 0.1}}, {Risk: losses.CVaR{Alpha: 0.8}},
		{Risk: losses.ChiSquared{}}, {Risk: losses.ChiSquared{Radius: 1}, Loss: losses.LogisticLoss},
	} {
		t.Run(s.Risk.String(), func(t *testing.T) {
			scale := 10.0
			if s.Loss == losses.LogisticLoss {
				scale = 0
			}
			p := testkit.Must(losses.DivergenceDRO(riskSmooth, droTable(t, 1, 200, scale), s))(t)
			if err := mlmctest.Check(p, p.Init(1), mlmctest.Options{MaxLevel: 4, Draws: 300, Tolerance: 1e-4}); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestDivergenceDROIsTheRiskOfTheRows(t *testing.T) {
	table, other, x := droTable(t, 1, 30, 0.5), droTable(t, 2, 10, 0.5), []float64{0.5, -0.4, 0.3, 0.1}
	for _, r := range riskKinds {
		p := testkit.Must(losses.DivergenceDRO(riskLinear, table, losses.Divergence{Risk: r}))(t)
		c := droCoefficients(t, p, x)
		riskNear(t, r.String(), droObjective(t, p)(x), riskDirect(r, droSquares(table, c)), 1e-8)
		riskNear(t, fmt.Sprint(r, " on other rows"), droObjective(t, testkit.Must(p.On(other))(t))(x), riskDirect(r, droSquares(other, c)), 1e-8)
	}
}

func TestDivergenceDRODrawsAverageToTheFullBatch(t *testing.T) {
	for _, r := range []losses.Risk{losses.KL{}, losses.KL{Radius: 0.1}, losses.CVaR{Alpha: 0.75}, losses.ChiSquared{Radius: 0.5}} {
		p := testkit.Must(losses.DivergenceDRO(riskLinear, droTable(t, 1, 10, 10), losses.Divergence{Risk: r}))(t)
		riskCheckMean(t, p, []float64{0.5, -0.4, 0.3, 0.1}, droObjective(t, p), 8, 100, 0)
	}
}

func TestDivergenceDROReachesTheFullBatchSolution(t *testing.T) {
	testkit.SkipIfShort(t)
	table := droTable(t, 1, 100, 3)
	for _, r := range []losses.Risk{losses.KL{Radius: 0.2}, losses.CVaR{Alpha: 0.8}, losses.ChiSquared{Lambda: 10}, losses.Mean{}} {
		p := testkit.Must(losses.DivergenceDRO(models.Linear(), table, losses.Divergence{Risk: r}))(t)
		least, _ := droFullBatch(table, r)
		riskWithin(t, droObjective(t, p)(riskTrain(t, p, trainers.Config{Budget: 1_000_000}).Params), least, 0.01)
	}
}

// The price that a radius calls for gives the same worst case, less what it pays.
func TestDivergenceDROLambda(t *testing.T) {
	table, x := droTable(t, 1, 30, 10), []float64{0.5, -0.4, 0.3, 0.1}
	fit := func(r losses.Risk) *losses.DivergenceFit {
		return testkit.Must(losses.DivergenceDRO(riskLinear, table, losses.Divergence{Risk: r}))(t)
	}
	kl, chi := fit(losses.KL{Radius: 0.3}), fit(losses.ChiSquared{Radius: 2})
	lambda, _ := kl.Lambda(x)
	riskNear(t, "KL", droObjective(t, fit(losses.KL{Lambda: lambda}))(x)+0.3*lambda, droObjective(t, kl)(x), 1e-10)
	lambda, _ = chi.Lambda(x)
	riskNear(t, "chi-squared", droObjective(t, fit(losses.ChiSquared{Lambda: lambda}))(x)+2*lambda, droObjective(t, chi)(x), 1e-10)

	targets := make([]float64, table.Len())
	for i := range targets {
		targets[i] = table.Target(i)
	}
	lambda, _ = fit(nil).Lambda(x)
	riskNear(t, "the default lambda", lambda, stat.PopVariance(targets, nil), 1e-12)
	if _, ok := fit(losses.CVaR{}).Lambda(x); ok {
		t.Error("CVaR claims a lambda")
	}
}

func TestDivergenceDROSurvivesExtremeSettings(t *testing.T) {
	for _, scale := range []float64{1e-60, 1e60} {
		for _, r := range []losses.Risk{nil, losses.KL{Lambda: 1e-300}, losses.KL{Radius: 100}, losses.ChiSquared{Lambda: 1e-300}, losses.CVaR{Alpha: 0.999999}} {
			p := testkit.Must(losses.DivergenceDRO(models.Linear(), droTable(t, 1, 20, scale), losses.Divergence{Risk: r}))(t)
			objective := droObjective(t, p)
			if end := objective(riskTrain(t, p, trainers.Config{Budget: 50_000}).Params); !(end < objective(p.Init(0))) {
				t.Errorf("%v on targets of size %v goes from %v to %v", r, scale, objective(p.Init(0)), end)
			}
		}
	}
	_, err := losses.DivergenceDRO(models.Linear(), droTable(t, 1, 20, 1), losses.Divergence{Risk: losses.CVaR{Alpha: 95}})
	testkit.WantError(t, err, "Alpha is 95")
}
