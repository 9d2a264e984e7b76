package losses_test

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/trainers"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
)

// noisyViews has ξ = (u, a) standard normal, and η from N(a, 1).
func noisyViews(f losses.Reducer) losses.CSO {
	return losses.CSO{
		Outers: 2, Outer: func(outer []float64, s *mlmc.Stream) { s.Normals(outer) },
		Inputs: 1, Inner: func(r losses.Row, s *mlmc.Stream) { r.Input[0] = r.Outer[1] + s.Normal() },
		F: f,
	}
}

func TestAVectorValuedProblemInGoAndAsAGraph(t *testing.T) {
	inGo := losses.OfMean(func(grad, mean, outer []float64) (f float64) {
		for j, m := range mean {
			v := math.Tanh(m * outer[j])
			f, grad[j] = f+v*v, 2*v*(1-v*v)*outer[j]
		}
		return f
	})
	asGraph := losses.OfMeanGraph(func(_ *autodiff.Builder, mean, outer *gorgonia.Node) (*gorgonia.Node, error) {
		v := gorgonia.Must(gorgonia.Tanh(gorgonia.Must(gorgonia.HadamardProd(mean, outer))))
		return gorgonia.Sum(gorgonia.Must(gorgonia.Square(v)), 1)
	})
	var results [][]float64
	for _, f := range []losses.Reducer{inGo, asGraph} {
		p := testkit.Must(losses.Nested(smoothNet(2), noisyViews(f)))(t)
		checkConformance(t, p, mlmctest.Options{})
		grad := make([]float64, p.Spec().Dim)
		loss := testkit.Must(p.Sample(grad, typicalPoint(p), []mlmc.Draw{{Level: 3, Coupled: true, Key: 5, Weight: 1}}))(t)
		results = append(results, append(grad, loss))
	}
	if !floats.EqualApprox(results[0], results[1], 1e-12) {
		t.Errorf("in Go a draw gives %v, and as a graph %v", results[0], results[1])
	}
}

func TestAnOutcomeSeesItsLabel(t *testing.T) {
	c := noisyViews(losses.LogMeanExp{Lambda: 20})
	c.Labels, c.Base = 1, 3
	c.Inner = func(r losses.Row, s *mlmc.Stream) { r.Input[0], r.Label[0] = s.Normal(), r.Outer[0]+s.Float64() }
	c.Outcome = func(grad, output []float64, r losses.Row) float64 {
		grad[0], grad[1] = 2*(output[0]-r.Label[0]), 1
		return grad[0]*grad[0]/4 + output[1]
	}
	checkConformance(t, testkit.Must(losses.Nested(smoothNet(2), c))(t), mlmctest.Options{})
}

// For g = w·η + b, F = 1 + w² + b² exactly, and M inner samples add w²/M.
func TestSquaredErrorEstimatorsAreUnbiasedAndOrderedByVariance(t *testing.T) {
	testkit.SkipIfShort(t)
	x := []float64{1.5, -0.5}
	for level := 1; level <= 3; level++ {
		var variances []float64
		for _, correction := range []losses.Correction{losses.SubtractVariance, losses.BothHalves, losses.OneHalf} {
			p := testkit.Must(losses.Nested(models.Linear(), noisyViews(losses.SquaredError{Correction: correction})))(t)
			const n = 40_000
			columns := [3][]float64{}
			for i := range uint64(n) {
				grad := make([]float64, 2)
				loss := testkit.Must(p.Sample(grad, x, []mlmc.Draw{{Level: level, Corrected: true, Key: mlmc.Key(0).Child(i), Weight: 1}}))(t)
				for j, v := range append(grad, loss) {
					columns[j] = append(columns[j], v)
				}
			}
			for j, want := range []float64{2 * x[0], 2 * x[1], 1 + floats.Dot(x, x)} {
				if mean, deviation := stat.MeanStdDev(columns[j], nil); math.Abs(mean-want) > 4*stat.StdErr(deviation, n) {
					t.Errorf("level %d, correction %d: value %d has the mean %v, want %v", level, correction, j, mean, want)
				}
			}
			variances = append(variances, stat.Variance(columns[0], nil)+stat.Variance(columns[1], nil))
		}
		// Goda and Kitade's theorem 3. With two samples, the first two are the same.
		same := math.Abs(variances[0]/variances[1]-1) < 1e-6
		if same != (level == 1) || !same && variances[0] > variances[1] || variances[1] > variances[2] {
			t.Errorf("level %d: the variances are %v", level, variances)
		}
	}
}

func TestSquaredErrorConforms(t *testing.T) {
	for _, correction := range []losses.Correction{losses.SubtractVariance, losses.BothHalves} {
		checkConformance(t, testkit.Must(losses.Nested(smoothNet(1), noisyViews(losses.SquaredError{Correction: correction})))(t), mlmctest.Options{})
	}
}

func TestABadCSOIsRefused(t *testing.T) {
	for words, spoil := range map[string]func(*losses.CSO){
		"an Inner sampler":        func(c *losses.CSO) { c.Inner = nil },
		"an outer function":       func(c *losses.CSO) { c.F = nil },
		"both an Outer sampler":   func(c *losses.CSO) { c.Outers = 0 },
		"must each be from 0":     func(c *losses.CSO) { c.Base = -1 },
		"in OfMean is nil":        func(c *losses.CSO) { c.F = losses.OfMean(nil) },
		"needs one outcome":       func(*losses.CSO) {},
		"choose SubtractVariance": func(c *losses.CSO) { c.F = losses.SquaredError{Correction: 3} },
		"must have none and one": func(c *losses.CSO) {
			c.F = losses.OfMeanGraph(func(_ *autodiff.Builder, mean, _ *gorgonia.Node) (*gorgonia.Node, error) {
				return gorgonia.Square(mean)
			})
		},
	} {
		c := noisyViews(losses.SquaredError{})
		spoil(&c)
		_, err := losses.Nested(smoothNet(2), c)
		testkit.WantError(t, err, words)
	}
}

// The rows are far from a scale of 1, and the model must find their columns in any order.
func TestNestedKeepsASchemaAndAScaling(t *testing.T) {
	table := tableOf(t, 1, 200, func(u, v float64, _ *mlmc.Stream) float64 { return 5000 + 300*u - 100*v })
	mean, deviation := table.Moments()
	c := losses.CSO{
		Schema: table.Schema(), Scaling: models.Scaling{InputMean: mean, InputScale: deviation, OutputMean: 5000, OutputScale: 300},
		Outers: 3, Outer: func(outer []float64, s *mlmc.Stream) {
			i := s.IntN(table.Len())
			outer[0] = table.Target(i)
			table.Row(outer[1:], i)
		},
		Inner: func(r losses.Row, _ *mlmc.Stream) { copy(r.Input, r.Outer[1:]) },
		F:     losses.SquaredError{},
	}
	withOutcome := c
	withOutcome.F, withOutcome.Outcome = losses.Mean{}, func(grad, output []float64, r losses.Row) (loss float64) {
		loss, grad[0] = losses.SquaredLoss.Of(output[0], 5000+100*(r.Input[0]-5)-200*r.Input[1])
		return loss
	}
	swapped := testkit.Must(data.FromRows([][]float64{{0.5, 8}}, nil, "b", "a"))(t)
	for _, c := range []losses.CSO{c, withOutcome} {
		checkConformance(t, testkit.Must(losses.Nested(smoothNet(1), c))(t), mlmctest.Options{MaxLevel: 1, Draws: 100, NoRate: true})
		m := trainedModel(t, testkit.Must(losses.Nested(models.Linear(), c))(t), trainers.Config{Estimator: mlmc.Plain{}, Budget: 200_000})
		riskNear(t, "the prediction", testkit.Must(m.PredictTable(swapped))(t)[0], 5200, 1e-4)
		wantSamePredictions(t, "a warm start", startOf(t, testkit.Must(losses.Nested(m.Network().From(m), c))(t)), m, table)
	}
	c.Inputs = 3
	_, err := losses.Nested(models.Linear(), c)
	testkit.WantError(t, err, "CSO.Inputs is 3")
	c.Inputs, c.Scaling.InputMean = 0, []float64{1}
	_, err = losses.Nested(models.Linear(), c)
	testkit.WantError(t, err, "1 means")
}
