package losses_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A pinnedProblem is a problem whose results are recorded in testdata/pinned.
type pinnedProblem struct {
	name    string
	problem mlmc.Oracle
	// levels are those whose draws are recorded. The last is too large for the network
	// to keep, where the problem has such draws.
	levels []int
	// estimator is the one that the stopped run uses.
	estimator mlmc.Estimator
}

// pinnedProblems returns one problem of every kind. Their networks compute in float64, so
// that the kernels of different processors agree to many digits.
func pinnedProblems(t *testing.T) []pinnedProblem {
	numbers, classes, long := pinnedTable(t, 200, false), pinnedTable(t, 200, true), pinnedTable(t, 20_000, false)
	columns := losses.Instrumental{Treatment: "x", Instruments: []string{"z"}, Controls: []string{"c"}}
	stage := testkit.Must(losses.MixtureStage(smoothNet(6), numbers, columns))(t)
	flexible := columns
	flexible.FirstStage = testkit.Must(stage.Model(make([]float64, stage.Spec().Dim)))(t)
	linear := models.Linear().WithPrecision(autodiff.Float64)
	dropout := models.Custom("dropout", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return models.Dense(b, "out", gorgonia.Must(b.Dropout(x, 0.25)), 2)
	}).WithPrecision(autodiff.Float64)
	squares := losses.OfMean(func(grad, mean, outer []float64) (f float64) {
		for j, m := range mean {
			f, grad[j] = f+(m-outer[j])*(m-outer[j]), 2*(m-outer[j])
		}
		return f
	})
	put := losses.Hedging{Spot: 1, Maturity: 0.5, Process: meanReverting, Payoff: losses.Put{Strike: 1.25}, Solver: losses.Euler, Steps: 3}
	dated := func(m losses.Market, c losses.Contract, rule losses.Rule, risk losses.Risk) mlmc.Oracle {
		return datedHedge(t, losses.DatedHedging{Market: m, Contract: c, Spot: 1, Maturity: 0.125, Dates: 4, Rate: 0.03125, Cost: 0.0078125, Rule: rule, Risk: risk})
	}
	images := speckled(t, 40, models.Image{Channels: 1, Height: 3, Width: 4})
	tinyPhoto := models.Image{Channels: 3, Height: 8, Width: 8}
	photo := models.Photo(tinyPhoto, 1).WithPrecision(autodiff.Float64)
	covariance := mat.NewSymDense(2, []float64{1, 0.5, 0.5, 4.25})
	rowLevels, riskLevels, rt := []int{0, 1, 3, 6, 16}, []int{0, 1, 3, 12}, mlmc.Truncated{MaxLevel: 4}

	return []pinnedProblem{
		{"nested-scalar", testkit.Must(losses.Nested(smoothNet(1), riskCSO(losses.LogMeanExp{Lambda: 4})))(t), rowLevels, mlmc.Roulette{MaxLevel: 6}},
		{"nested-dropout", testkit.Must(losses.Nested(dropout, noisyViews(squares)))(t), rowLevels, mlmc.Unbiased{MaxLevel: 6}},
		{"sinkhorn-linear", testkit.Must(losses.SinkhornDRO(linear, long, losses.Sinkhorn{Lambda: 64}))(t), rowLevels, mlmc.Auto{}},
		{"sinkhorn-network", testkit.Must(losses.SinkhornDRO(smoothNet(1), numbers, losses.Sinkhorn{Lambda: 64}))(t), rowLevels, mlmc.MICE{Of: rt}},
		{"sinkhorn-radius", testkit.Must(losses.SinkhornDRO(smoothNet(1), classes, losses.Sinkhorn{Radius: 0.1, Loss: losses.LogisticLoss}))(t), rowLevels, rt},
		{"divergence-kl", testkit.Must(losses.DivergenceDRO(linear, numbers, losses.Divergence{Risk: losses.KL{Radius: 0.25}}))(t), riskLevels, mlmc.Spider{Of: rt}},
		{"divergence-cvar", testkit.Must(losses.DivergenceDRO(smoothNet(1), classes, losses.Divergence{Risk: losses.CVaR{}, Loss: losses.LogisticLoss}))(t), riskLevels, mlmc.Vanilla{MaxLevel: 3}},
		{"divergence-chi2", testkit.Must(losses.DivergenceDRO(linear, numbers, losses.Divergence{Risk: losses.ChiSquared{Lambda: 32}}))(t), riskLevels, rt},
		{"logistic", testkit.Must(losses.LogisticRegression(classes, losses.Logistic{L2: 0.125}))(t), []int{0}, mlmc.SAGA{}},
		{"iv-linear", testkit.Must(losses.NewIV(linear, numbers, columns))(t), rowLevels, mlmc.Squared{Batch: 64}},
		{"iv-mixture", testkit.Must(losses.NewIV(smoothNet(1), numbers, flexible))(t), rowLevels, mlmc.Auto{}},
		{"first-stage", stage, []int{0}, mlmc.Plain{}},
		{"portfolio-table", testkit.Must(losses.NewPortfolio(numbers, losses.Spectral{}))(t), riskLevels, rt},
		{"portfolio-normal", testkit.Must(losses.NormalPortfolio([]float64{0.25, 0.5}, covariance, losses.Shortfall{Beta: 0.5}))(t), riskLevels, mlmc.Auto{}},
		{"hedge-milstein", testkit.Must(losses.NewHedge(smoothNet(1), atTheMoney(100)))(t), []int{0, 1, 3, 6, 7, 9}, mlmc.Delayed{Of: mlmc.Vanilla{MaxLevel: 3, Batch: 32}}},
		{"hedge-euler", testkit.Must(losses.NewHedge(smoothNet(1), put))(t), []int{0, 1, 3, 11}, mlmc.Truncated{MaxLevel: 4, Batch: 64}},
		{"dated-band", dated(wildHeston, losses.Asian{Strike: 1}, losses.BandRule, losses.CVaR{}), []int{0, 1, 10}, mlmc.Auto{}},
		{"dated-recurrent", dated(twoShares, losses.Exchange{}, losses.RecurrentRule, nil), []int{0}, mlmc.Plain{Batch: 2}},
		{"sde-antithetic", testkit.Must(losses.NewNeuralSDE(smoothNet(6), twoNoises(losses.AntitheticMilstein), twoMoments))(t), []int{0, 1, 7}, mlmc.Vanilla{MaxLevel: 1, Batch: 2}},
		{"sde-risk", testkit.Must(losses.NewNeuralSDE(smoothNet(1), steered, tailOfDistance))(t), []int{0, 1, 6}, mlmc.Truncated{MaxLevel: 1, Batch: 8}},
		{"market-local", testkit.Must(losses.NewCalibration(smoothNet(1), skewedQuotes(), losses.Calibrating{Spot: 100, Rate: 0.03125}))(t), []int{0, 1, 5}, mlmc.Plain{Batch: 1}},
		{"market-stochastic", testkit.Must(losses.NewCalibration(smoothNet(4), skewedQuotes(), losses.Calibrating{Spot: 100, Stochastic: true}))(t), []int{0, 1, 5}, mlmc.Plain{Level: 1, Batch: 1}},
		{"contrastive", testkit.Must(losses.NewContrastive(dropout, images, losses.SimCLR{Base: 2, Head: []int{3}}))(t), []int{0, 1, 4}, mlmc.Auto{}},
		{"contrastive-photo", testkit.Must(losses.NewContrastive(photo, speckled(t, 40, tinyPhoto), losses.SimCLR{Base: 2, Head: []int{3, 2}}))(t), []int{0, 2}, mlmc.Plain{Level: 3}},
		{"queue", testkit.Must(losses.NewQueue(losses.Queueing{}))(t), []int{0, 1, 8}, mlmc.Truncated{MaxLevel: 6, Batch: 64}},
		{"episodes", testkit.Must(losses.NewPolicyRisk(losses.Episodes{Dim: 1, Run: splitStake, Base: 8}))(t), []int{0, 1, 4}, mlmc.Perturbed{}},
		{"policy", testkit.Must(losses.PolicyGradient(smoothNet(3), betting(losses.CVaR{Alpha: 0.7})))(t), []int{0, 1, 4}, mlmc.Truncated{MaxLevel: 2, Batch: 2}},
	}
}

// pinnedTable has the columns z, x and c, and a target that is a number or one of two
// classes. All values are multiples of 1/64, so that they are the same on every processor.
func pinnedTable(t *testing.T, rows int, classes bool) *data.Table {
	features, targets, stream := make([][]float64, rows), make([]float64, rows), mlmc.Key(15).Stream()
	normal := func() float64 { return math.Round(64*stream.Normal()) / 64 }
	for i := range features {
		z, c, u := normal(), 5+normal(), normal()
		x := z + c + u
		features[i], targets[i] = []float64{z, x, c}, 2*x-3*c+4*u
		if classes {
			targets[i] = math.Copysign(1, targets[i]+5)
		}
	}
	return testkit.Must(data.FromRows(features, targets, "z", "x", "c", "y"))(t)
}
