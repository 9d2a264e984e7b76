package losses_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/trainers"
)

// The third asset is too poor for any of the risks below to hold it.
var (
	riskReturns    = []float64{0.03, 0.09, -0.02, 0.06}
	riskCovariance = mat.NewSymDense(4, []float64{
		0.006, 0.001, 0.002, -0.001,
		0.001, 0.040, 0.020, 0.008,
		0.002, 0.020, 0.060, 0.010,
		-0.001, 0.008, 0.010, 0.020,
	})
	riskWeights = []float64{0.1, 0.4, 0.2, 0.3}
)

// riskNormalMinimum returns the least −θ·m + of(σ) on the simplex, and its θ.
func riskNormalMinimum(of func(deviation float64) float64) (least float64, weights []float64) {
	weightsAt := func(roots []float64) []float64 {
		w := floats.MulTo(make([]float64, len(roots)), roots, roots)
		floats.Scale(1/floats.Sum(w), w)
		return w
	}
	roots, least := riskMinimize(func(roots []float64) float64 {
		w := mat.NewVecDense(len(roots), weightsAt(roots))
		return -floats.Dot(w.RawVector().Data, riskReturns) + of(math.Sqrt(mat.Inner(w, riskCovariance, w)))
	}, []float64{1, 1, 1, 1})
	return least, weightsAt(roots)
}

var riskClosedForms = []struct {
	risk losses.Risk
	of   func(deviation float64) float64
}{
	{losses.Shortfall{Beta: 6}, func(s float64) float64 { return 3 * s * s }},
	{losses.CVaR{Alpha: 0.95}, func(s float64) float64 { return s * 2.0627128075074257 }},
}

func TestPortfolioConforms(t *testing.T) {
	for _, r := range []losses.Risk{losses.Shortfall{}, losses.CVaR{}, losses.Spectral{}} {
		for _, p := range []*losses.Portfolio{
			testkit.Must(losses.NormalPortfolio(riskReturns, riskCovariance, r))(t), testkit.Must(losses.NewPortfolio(droTable(t, 1, 500, 1), r))(t),
		} {
			if err := mlmctest.Check(p, riskWeights[:p.Spec().Dim], mlmctest.Options{MaxLevel: 3, Draws: 300, Tolerance: 1e-4}); err != nil {
				t.Errorf("%v of %d assets: %v", r, p.Spec().Dim, err)
			}
		}
	}
}

// Evenly spaced quantiles stand in for the normal distribution.
func TestPortfolioClosedForms(t *testing.T) {
	w := mat.NewVecDense(4, riskWeights)
	normal := distuv.Normal{Mu: -floats.Dot(riskWeights, riskReturns), Sigma: math.Sqrt(mat.Inner(w, riskCovariance, w))}
	quantiles := make([]float64, 50_000)
	for i := range quantiles {
		quantiles[i] = normal.Quantile((float64(i) + 0.5) / float64(len(quantiles)))
	}
	for _, r := range []losses.Risk{
		losses.Mean{}, losses.Shortfall{Beta: 4, Level: 0.5}, losses.CVaR{Alpha: 0.9}, losses.Spectral{Aversion: 7},
		losses.Spectral{Weight: func(p float64) float64 { return min(1, 5*p) }}, losses.KL{Lambda: 0.3}, losses.KL{Radius: 0.2},
	} {
		want, _ := riskOf(t, r, quantiles)
		riskNear(t, r.String(), droObjective(t, testkit.Must(losses.NormalPortfolio(riskReturns, riskCovariance, r))(t))(riskWeights), want, 2e-5)
	}
	for _, r := range []losses.Risk{losses.ChiSquared{}, losses.Shortfall{Penalty: riskHinge}} {
		if _, ok := testkit.Must(losses.NormalPortfolio(riskReturns, riskCovariance, r))(t).Objective(riskWeights); ok {
			t.Errorf("%v claims a closed form", r)
		}
	}
}

func TestPortfolioDrawsAverageToTheObjective(t *testing.T) {
	for _, p := range []*losses.Portfolio{
		testkit.Must(losses.NormalPortfolio(riskReturns, riskCovariance, losses.Shortfall{}))(t),
		testkit.Must(losses.NormalPortfolio(riskReturns, riskCovariance, losses.CVaR{}))(t),
		testkit.Must(losses.NewPortfolio(droTable(t, 1, 40, 1), losses.Spectral{}))(t),
	} {
		riskCheckMean(t, p, riskWeights[:p.Spec().Dim], droObjective(t, p), 8, 100, 0)
	}
}

// The minima lie on a face of the simplex, where Adam with the nearest point as
// its projection would stop short of them.
func TestPortfolioReachesTheClosedFormMinimum(t *testing.T) {
	testkit.SkipIfShort(t)
	for _, c := range riskClosedForms {
		least, best := riskNormalMinimum(c.of)
		p := testkit.Must(losses.NormalPortfolio(riskReturns, riskCovariance, c.risk))(t)
		for _, optimizer := range []trainers.Optimizer{trainers.Adam{}, trainers.SGD{Rate: 0.2}} {
			x := riskTrain(t, p, trainers.Config{Budget: 2_000_000, Optimizer: optimizer}).Params
			riskWithin(t, droObjective(t, p)(x), least, 0.01)
			riskNearAll(t, "the weights", x, best, 0.03)
			riskNear(t, "the sum of the weights", floats.Sum(x), 1, 1e-14)
		}
	}
}

func TestPortfolioProject(t *testing.T) {
	p := testkit.Must(losses.NormalPortfolio(riskReturns, riskCovariance, nil))(t)
	for _, c := range [][2][]float64{
		{{1, -2, 3, 0}, {0.25, 0, 0.75, 0}},
		{{1e308, 1e308, -1e308, 0}, {0.5, 0.5, 0, 0}},
		{{-3, -1, -2, -5}, {0, 1, 0, 0}},
		{{0, 0, 0, 0}, {0.25, 0.25, 0.25, 0.25}},
	} {
		if err := p.Project(c[0]); err != nil || !slices.Equal(c[0], c[1]) {
			t.Errorf("the projection is %v (%v), want %v", c[0], err, c[1])
		}
	}
	testkit.WantError(t, p.Project([]float64{1}), "4 parameters")
}

func TestPortfolioRefusesBadInput(t *testing.T) {
	_, err := losses.NormalPortfolio(riskReturns[:3], riskCovariance, nil)
	testkit.WantError(t, err, "for each mean")
	_, err = losses.NormalPortfolio(riskReturns[:2], mat.NewSymDense(2, []float64{1, 2, 2, 1}), nil)
	testkit.WantError(t, err, "positive definite")
	_, err = losses.NormalPortfolio([]float64{0, math.NaN(), 0, 0}, riskCovariance, nil)
	testkit.WantError(t, err, "must be numbers")
	_, err = losses.NewPortfolio(nil, nil)
	testkit.WantError(t, err, "at least one row")
	_, err = losses.NewPortfolio(testkit.Must(data.FromRows([][]float64{{1e200}, {-1e200}}, nil))(t), nil)
	testkit.WantError(t, err, "beyond what can be computed")
	text := strings.NewReader("a,regime\n0.1,calm\n-0.2,wild\n0.3,calm\n0.1,wild\n0,calm\n")
	_, err = losses.NewPortfolio(testkit.Must(data.ReadFrom(text, "text", data.Options{NoTarget: true}))(t), nil)
	testkit.WantError(t, err, `"regime" holds categories`)
}
