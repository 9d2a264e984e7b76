package losses_test

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// withWeights gives a table's rows the weights 0, 1, 2 and 3 in turn.
func withWeights(t testing.TB, table *data.Table) *data.Table {
	weights := make([]float64, table.Len())
	for i := range weights {
		weights[i] = float64(i % 4)
	}
	return testkit.Must(table.WithWeights(weights))(t)
}

// repeated has each of a table's rows as often as withWeights says.
func repeated(t testing.TB, table *data.Table) *data.Table {
	var rows [][]float64
	var targets []float64
	for i := range table.Len() {
		for range i % 4 {
			rows, targets = append(rows, make([]float64, table.Width())), append(targets, table.Target(i))
			table.Row(rows[len(rows)-1], i)
		}
	}
	return testkit.Must(data.FromRows(rows, targets))(t)
}

type exactProblem interface {
	losses.Problem
	mlmc.Exact
}

func TestAWeightCountsAsSoManyRows(t *testing.T) {
	table := droTable(t, 1, 41, 1)
	problems := map[string]func(*data.Table) (exactProblem, error){
		"sinkhorn": func(t *data.Table) (exactProblem, error) {
			return losses.SinkhornDRO(models.Linear(), t, losses.Sinkhorn{})
		},
		"huber": func(t *data.Table) (exactProblem, error) {
			return losses.Fit(smoothNet(1), t, losses.Ordinary{RowLoss: losses.Huber{}})
		},
	}
	for _, risk := range append(riskKinds, meanVariance, losses.KL{Radius: 10}, losses.KL{Lambda: 1e12}, losses.ChiSquared{Radius: 5}) {
		problems[risk.String()] = func(t *data.Table) (exactProblem, error) {
			return losses.DivergenceDRO(smoothNet(1), t, losses.Divergence{Risk: risk})
		}
		problems["portfolio of "+risk.String()] = func(t *data.Table) (exactProblem, error) { return losses.NewPortfolio(t, risk) }
	}
	for name, of := range problems {
		weighted, plain := testkit.Must(of(withWeights(t, table)))(t), testkit.Must(of(repeated(t, table)))(t)
		x := typicalPoint(plain)
		riskNear(t, name, droObjective(t, weighted)(x), droObjective(t, plain)(x), 1e-9)
	}
}

func TestDrawsFollowTheWeights(t *testing.T) {
	// Rows of weight 0 have a target that would show in any mean.
	i := -1
	table := withWeights(t, tableOf(t, 2, 12, func(u, _ float64, _ *mlmc.Stream) float64 {
		i++
		return u + float64(i%4) + 1e6*max(0, 1-float64(i%4))
	}))
	for _, p := range []exactProblem{
		testkit.Must(losses.Fit(models.Linear(), table, losses.Ordinary{}))(t),
		testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{Lambda: 1e9}))(t),
		testkit.Must(losses.NewPortfolio(table, losses.Mean{}))(t),
	} {
		riskCheckMean(t, p, typicalPoint(p), droObjective(t, p), 0, 20_000, 1e-6)
	}
}

func TestLogisticRegressionWeighsItsTerms(t *testing.T) {
	table, x := droTable(t, 3, 41, 0), []float64{0.3, -0.2, 0.5, 0.1}
	var gradients [][]float64
	var smoothness []float64
	for _, rows := range []*data.Table{withWeights(t, table), repeated(t, table)} {
		p := testkit.Must(losses.LogisticRegression(rows, losses.Logistic{L2: 0.1}))(t)
		draws := make([]mlmc.Draw, rows.Len())
		for i := range draws {
			draws[i] = mlmc.Draw{Term: i, Weight: 1 / float64(len(draws))}
		}
		gradients, smoothness = append(gradients, riskSample(t, p, x, draws...)), append(smoothness, p.Hints().Smoothness)
	}
	riskNearAll(t, "the gradient", gradients[0], gradients[1], 1e-12)
	if math.Abs(smoothness[0]/smoothness[1]-1) > 1e-3 {
		t.Errorf("the smoothness is %v, and for repeated rows %v", smoothness[0], smoothness[1])
	}
}
