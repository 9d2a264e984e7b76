//go:build long

package mlmc_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A subject is a problem, with an objective that owes nothing to the draws of a run.
type subject struct {
	mlmc.Oracle
	objective func(x []float64) float64
}

// exactly judges a problem by its own pass over all rows, or by its closed form.
func exactly(t *testing.T, o mlmc.Oracle) subject {
	return subject{o, func(x []float64) float64 {
		value, ok := o.(mlmc.Exact).Objective(x)
		if !ok {
			t.Error("the problem has no exact objective")
		}
		return value
	}}
}

func publicTable(t *testing.T, name, target string) *data.Table {
	return testkit.Must(data.Read(publicdata.Path(t, name), data.Options{Target: target}))(t)
}

// robustFit returns a fit that withstands a reweighting of a public table's rows.
func robustFit(name, target string, net models.Network, s losses.Divergence) func(*testing.T) subject {
	return func(t *testing.T) subject {
		return exactly(t, testkit.Must(losses.DivergenceDRO(net, publicTable(t, name, target), s))(t))
	}
}

// classifier returns CVaR(0.9) of the cross-entropy on MNIST, as a user would state it, with no hints.
func classifier(t *testing.T) (s subject, accuracy func(x []float64) float64) {
	train, test, err := data.MNIST()
	if err != nil {
		t.Fatal(err)
	}
	rows, risk := train.Table(), losses.CVaR{Alpha: 0.9}
	digit := func(images *data.Images, i int) int { return int(images.Label(i)[0] - '0') }
	p := testkit.Must(losses.Nested(models.MLP(128, 10), losses.CSO{
		Inputs: rows.Width(), Labels: 1, Base: 16, F: risk,
		Scaling: models.Scaling{InputMean: make([]float64, rows.Width()), InputScale: slices.Repeat([]float64{255}, rows.Width())},
		Inner: func(r losses.Row, s *mlmc.Stream) {
			i := s.IntN(rows.Len())
			train.Row(r.Input, i)
			r.Label[0] = float64(digit(train, i))
		},
		Outcome: func(grad, logits []float64, r losses.Row) float64 {
			total, label := floats.LogSumExp(logits), int(r.Label[0])
			for i, logit := range logits {
				grad[i] = math.Exp(logit - total)
			}
			grad[label]--
			return total - logits[label]
		},
	}))(t)
	// scores gives each image a score from its logits and its digit.
	scores := func(x []float64, images *data.Images, score func(logits []float64, digit int) float64) (all []float64) {
		logits := testkit.Must(testkit.Must(p.Model(x))(t).PredictTable(images.Table()))(t)
		for i := range images.Len() {
			all = append(all, score(logits[10*i:][:10], digit(images, i)))
		}
		return all
	}
	objective := func(x []float64) float64 {
		value, _, err := losses.RiskOf(risk, scores(x, train, func(l []float64, digit int) float64 { return floats.LogSumExp(l) - l[digit] }))
		return testkit.Must(value, err)(t)
	}
	return subject{p, objective}, func(x []float64) float64 {
		return stat.Mean(scores(x, test, func(l []float64, digit int) float64 {
			if floats.MaxIdx(l) == digit {
				return 1
			}
			return 0
		}), nil)
	}
}

// portfolio returns CVaR(0.95) of twelve assets whose normal returns share one factor.
func portfolio(t *testing.T) subject {
	const assets = 12
	returns, s := make([][]float64, 2000), mlmc.Key(1).Stream()
	for i := range returns {
		market := s.Normal()
		for j := range assets {
			share := float64(j) / assets
			returns[i] = append(returns[i], 0.02*share+0.02*share*market+(0.03+0.03*share)*s.Normal())
		}
	}
	return exactly(t, testkit.Must(losses.NewPortfolio(testkit.Must(data.FromRows(returns, nil))(t), losses.CVaR{}))(t))
}

func queue(t *testing.T) subject {
	return exactly(t, testkit.Must(losses.NewQueue(losses.Queueing{DemandShift: 4.1}))(t))
}

func schooling(t *testing.T) subject {
	controls := []string{"exper", "expersq", "black", "south", "smsa"}
	table := testkit.Must(data.Read(publicdata.Path(t, "card.csv"), data.Options{Target: "lwage", Features: append([]string{"educ", "nearc4"}, controls...)}))(t)
	s := losses.Instrumental{Treatment: "educ", Instruments: []string{"nearc4"}, Controls: controls}
	return exactly(t, testkit.Must(losses.NewIV(models.Linear(), table, s))(t))
}

// onFreshDraws judges a problem by the same n plain draws at every point.
func onFreshDraws(t *testing.T, o mlmc.Oracle, level, n int) subject {
	draws := make([]mlmc.Draw, n)
	for i := range draws {
		draws[i] = mlmc.Draw{Level: level, Key: mlmc.Key(99).Child(uint64(i)), Weight: 1 / float64(n)}
	}
	return subject{o, func(x []float64) float64 { return testkit.Must(o.Sample(nil, x, draws))(t) }}
}
