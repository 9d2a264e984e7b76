//go:build long

package losses_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

func droPublic(t *testing.T, name string) *data.Table {
	return testkit.Must(data.Read(publicdata.Path(t, name), data.Options{}))(t)
}

func TestLongPlainSamplingOnPublicData(t *testing.T) {
	for _, name := range []string{"housing_scale", "mpg_scale", "mg_scale"} {
		table := droPublic(t, name)
		least, _ := droSinkhornMinimum(table, 0.1, 20, 0)
		p := testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{Sigma2: 0.1, Lambda: 20, Raw: true, Sampling: losses.PlainSampling}))(t)
		for _, scheme := range []mlmc.Scheme{mlmc.Truncated{MaxLevel: 10}, mlmc.Vanilla{MaxLevel: 10}, mlmc.Plain{Level: 10}} {
			t.Run(fmt.Sprintf("%s/%T", name, scheme), func(t *testing.T) {
				x := riskTrain(t, p, trainers.Config{Estimator: scheme, Budget: 20_000_000}).Params
				riskWithin(t, droSinkhorn(table, droCoefficients(t, p, x), 0.1, 20), least, 0.01)
			})
		}
	}
}

func TestLongSinkhornRadiusOnHousing(t *testing.T) {
	table := droPublic(t, "housing_scale")
	for _, radius := range []float64{0.01, 0.1, 0.5} {
		t.Run(fmt.Sprint(radius), func(t *testing.T) {
			least, best := droSinkhornMinimum(table, 0.1, 100, radius)
			p := testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{Sigma2: 0.1, Radius: radius, Raw: true}))(t)
			x := riskTrain(t, p, trainers.Config{}).Params
			lambda := testkit.Must(p.Model(x))(t).Spec().Settings["lambda"]
			t.Logf("lambda is %.4g, and the best is %.4g", lambda, best)
			riskWithin(t, radius*lambda+droSinkhorn(table, droCoefficients(t, p, x), 0.1, lambda), least, 0.0005)
		})
	}
}

func TestLongDivergenceDROOnHousing(t *testing.T) {
	table := droPublic(t, "housing_scale")
	for _, r := range []losses.Risk{
		losses.KL{Lambda: 20}, losses.KL{Radius: 0.1}, losses.KL{Radius: 1}, losses.CVaR{Alpha: 0.95}, losses.CVaR{Alpha: 0.5},
		losses.ChiSquared{Lambda: 20}, losses.ChiSquared{Radius: 1},
	} {
		t.Run(r.String(), func(t *testing.T) {
			least, own := droFullBatch(table, r)
			p := testkit.Must(losses.DivergenceDRO(models.Linear(), table, losses.Divergence{Risk: r}))(t)
			x := riskTrain(t, p, trainers.Config{}).Params
			riskWithin(t, riskDirect(r, droSquares(table, droCoefficients(t, p, x))), least, 0.00005)
			if kl, ok := r.(losses.KL); ok && kl.Radius > 0 {
				lambda, _ := p.Lambda(x)
				t.Logf("lambda is %.4g, and the best is %.4g", lambda, math.Exp(own))
				riskNear(t, "lambda", lambda, math.Exp(own), 0.05)
			}
		})
	}
}

func TestLongPortfolioWithEveryScheme(t *testing.T) {
	for _, c := range riskClosedForms {
		least, _ := riskNormalMinimum(c.of)
		p := testkit.Must(losses.NormalPortfolio(riskReturns, riskCovariance, c.risk))(t)
		for _, e := range []mlmc.Estimator{mlmc.Auto{}, mlmc.Truncated{}, mlmc.Vanilla{}, mlmc.MICE{}} {
			t.Run(fmt.Sprintf("%v/%T", c.risk, e), func(t *testing.T) {
				riskWithin(t, droObjective(t, p)(riskTrain(t, p, trainers.Config{Estimator: e}).Params), least, 0.01)
			})
		}
	}
}
