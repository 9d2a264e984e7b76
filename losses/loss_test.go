package losses_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// tableOf returns n rows of two features in unlike units, a and b. The target gets them standardized.
func tableOf(t testing.TB, key mlmc.Key, n int, target func(u, v float64, s *mlmc.Stream) float64) *data.Table {
	rows, targets, stream := make([][]float64, n), make([]float64, n), key.Stream()
	for i := range rows {
		u, v := stream.Normal(), stream.Normal()
		rows[i], targets[i] = []float64{5 + 3*u, v / 2}, target(u, v, &stream)
	}
	return testkit.Must(data.FromRows(rows, targets, "a", "b", "y"))(t)
}

func heavyTailed(u, v float64, s *mlmc.Stream) float64 {
	return 100 + 20*u - 10*v + 5*distuv.StudentsT{Sigma: 1, Nu: 3, Src: s}.Rand()
}

func counts(u, v float64, s *mlmc.Stream) float64 {
	return distuv.Poisson{Lambda: math.Exp(1 + 0.6*u - 0.3*v), Src: s}.Rand()
}

// threeClasses are 10, 20 and 30, with the logits 2u, 2v and 0.
func threeClasses(u, v float64, s *mlmc.Stream) float64 {
	return 10 * (1 + distuv.NewCategorical([]float64{math.Exp(2 * u), math.Exp(2 * v), 1}, s).Rand())
}

// everyFit returns a loss under each kind of adversary, and under none.
func everyFit(t *testing.T, net models.Network, table *data.Table, loss losses.RowLoss) map[string]losses.Problem {
	fits := map[string]losses.Problem{
		"none":     testkit.Must(losses.Fit(net, table, losses.Ordinary{RowLoss: loss}))(t),
		"sinkhorn": testkit.Must(losses.SinkhornDRO(net, table, losses.Sinkhorn{RowLoss: loss}))(t),
		"radius":   testkit.Must(losses.SinkhornDRO(net, table, losses.Sinkhorn{RowLoss: loss, Radius: 0.1}))(t),
	}
	for _, risk := range []losses.Risk{losses.KL{}, losses.CVaR{Alpha: 0.8}, losses.ChiSquared{}} {
		fits[risk.String()] = testkit.Must(losses.DivergenceDRO(net, table, losses.Divergence{Risk: risk, RowLoss: loss}))(t)
	}
	return fits
}

func TestEveryLossConformsUnderEveryAdversary(t *testing.T) {
	for _, c := range []struct {
		loss    losses.RowLoss
		target  func(u, v float64, s *mlmc.Stream) float64
		outputs int
	}{
		{losses.Huber{}, heavyTailed, 1}, {losses.Quantile{Level: 0.8}, heavyTailed, 1}, {losses.Poisson{}, counts, 1},
		{losses.LogisticLoss, threeClasses, 3}, {gaussianFunc, heavyTailed, 2}, {gaussianGraph, heavyTailed, 2},
	} {
		table := withWeights(t, tableOf(t, 1, 50, c.target))
		for name, p := range everyFit(t, smoothNet(c.outputs), table, c.loss) {
			t.Run(fmt.Sprintf("%T %s", c.loss, name), func(t *testing.T) {
				checkConformance(t, p, mlmctest.Options{MaxLevel: min(2, p.Spec().MaxLevel), Draws: 200, NoRate: true, Tolerance: 1e-4})
			})
		}
	}
}

// linearLosses returns each row's loss for a linear model, whose weights come first in c.
func linearLosses(table *data.Table, c []float64, loss func(linear, y float64) float64) []float64 {
	values, row := make([]float64, table.Len()), make([]float64, table.Width())
	for i := range values {
		table.Row(row, i)
		values[i] = loss(floats.Dot(row, c[:len(row)])+c[len(row)], table.Target(i))
	}
	return values
}

func TestRegressionLossesReachTheFullBatchMinimum(t *testing.T) {
	testkit.SkipIfShort(t)
	var smoothing float64 // of the kinks, while the reference is sought
	for _, c := range []struct {
		loss    losses.RowLoss
		target  func(u, v float64, s *mlmc.Stream) float64
		lambda  float64
		formula func(linear, y float64) float64
	}{
		{losses.Huber{Delta: 4}, heavyTailed, 40, func(p, y float64) float64 {
			if r := math.Abs(p - y); r > 4 {
				return 4 * (r - 2)
			}
			return (p - y) * (p - y) / 2
		}},
		{losses.Quantile{Level: 0.9}, heavyTailed, 5, func(p, y float64) float64 { return math.Hypot(y-p, smoothing)/2 + 0.4*(y-p) }},
		{losses.Poisson{}, counts, 1, func(logMean, y float64) float64 {
			return distuv.Poisson{Lambda: max(y, 1e-300)}.LogProb(y) - distuv.Poisson{Lambda: math.Exp(logMean)}.LogProb(y)
		}},
	} {
		table := tableOf(t, 2, 200, c.target)
		for _, risk := range []losses.Risk{losses.KL{Lambda: c.lambda}, losses.CVaR{Alpha: 0.9}} {
			t.Run(fmt.Sprintf("%T %v", c.loss, risk), func(t *testing.T) {
				// The last variable is CVaR's threshold.
				dual := func(x []float64) float64 {
					v := linearLosses(table, x, c.formula)
					if _, isKL := risk.(losses.KL); isKL {
						floats.Scale(1/c.lambda, v)
						return c.lambda * (floats.LogSumExp(v) - math.Log(float64(len(v))))
					}
					return x[3] + riskMeanOf(v, func(u float64) float64 { return (u - x[3] + math.Hypot(u-x[3], smoothing)) / 2 })/0.1
				}
				x, least := make([]float64, 4), 0.0
				for smoothing = 1; smoothing > 1e-7; smoothing /= 10 {
					x, least = riskMinimize(dual, x)
				}
				smoothing = 0

				p := testkit.Must(losses.DivergenceDRO(models.Linear(), table, losses.Divergence{Risk: risk, RowLoss: c.loss}))(t)
				params := riskTrain(t, p, trainers.Config{Budget: 2_000_000}).Params
				got := riskDirect(risk, linearLosses(table, droCoefficients(t, p, params), c.formula))
				riskWithin(t, got, least, 0.005)
				riskNear(t, "the exact objective", droObjective(t, p)(params), got, 1e-6)
			})
		}
	}
}

func TestGrossOutliersSwayNeitherHuberNorTheMedian(t *testing.T) {
	testkit.SkipIfShort(t)
	table := tableOf(t, 3, 1000, func(u, _ float64, s *mlmc.Stream) float64 {
		if s.Float64() < 0.03 {
			return 1e9
		}
		return 3*u + 0.1*s.Normal()
	})
	for _, loss := range []losses.RowLoss{losses.Huber{}, losses.Quantile{}} {
		p := testkit.Must(losses.Fit(models.Linear(), table, losses.Ordinary{RowLoss: loss}))(t)
		riskNearAll(t, "the coefficients", droCoefficients(t, p, riskTrain(t, p, trainers.Config{Budget: 500_000}).Params), []float64{1, 0, -5}, 0.01)
	}
}

func TestSoftmaxFindsTheTrueProbabilities(t *testing.T) {
	testkit.SkipIfShort(t)
	table := tableOf(t, 4, 20_000, threeClasses)
	p := testkit.Must(losses.Fit(models.Linear(), table, losses.Ordinary{RowLoss: losses.LogisticLoss}))(t)
	m := trainedModel(t, p, trainers.Config{Budget: 1_000_000})
	if got := m.Spec().Classes; !slices.Equal(got, []string{"10", "20", "30"}) {
		t.Fatalf("the classes are %q", got)
	}
	classes, probabilities, err := m.Classify(testkit.Must(m.Predict([][]float64{{5 + 3*0.2, 0.25}}))(t))
	if err != nil || classes[0] != "20" {
		t.Fatalf("the class is %q, %v", classes, err)
	}
	want := []float64{math.Exp(0.4), math.Exp(1), 1}
	floats.Scale(1/floats.Sum(want), want)
	riskNearAll(t, "the probabilities", probabilities[0], want, 0.02)
}

func TestTwoClassesTakeOneOutputOrTwo(t *testing.T) {
	testkit.SkipIfShort(t)
	table := droTable(t, 5, 300, 0)
	var least []float64
	for _, net := range []models.Network{models.Linear(), models.MLP(2)} {
		p := testkit.Must(losses.Fit(net, table, losses.Ordinary{RowLoss: losses.LogisticLoss}))(t)
		least = append(least, droObjective(t, p)(riskTrain(t, p, trainers.Config{Budget: 1_000_000}).Params))
	}
	riskNear(t, "the loss with two outputs", least[1], least[0], 1e-3)
}

func TestTheDefaultLambdaIsTheLossOfAConstant(t *testing.T) {
	table := tableOf(t, 6, 100, counts)
	p := testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{RowLoss: losses.Poisson{}}))(t)
	m := testkit.Must(p.Model(p.Init(0)))(t)
	riskNear(t, "lambda", m.Spec().Settings["lambda"], stat.Mean(testkit.Must(p.RowLosses(m))(t), nil), 1e-12)
	mean := stat.Mean(linearLosses(table, make([]float64, 3), func(_, y float64) float64 { return y }), nil)
	riskNear(t, "the first prediction", testkit.Must(m.Predict([][]float64{{1, 2}}))(t)[0], mean, 1e-12)
}

func TestImagesAreRowsToo(t *testing.T) {
	// The class is the third of the image that is bright.
	in, stream := models.Image{Channels: 1, Height: 6, Width: 6}, mlmc.Key(7).Stream()
	var pixels []byte
	var labels []string
	for i := range 90 {
		labels = append(labels, []string{"top", "middle", "bottom"}[i%3])
		for j := range in.Size() {
			if pixels = append(pixels, byte(stream.IntN(100))); j/12 == i%3 {
				pixels[len(pixels)-1] += 100
			}
		}
	}
	train, test, err := testkit.Must(data.FromPixels(pixels, 1, 6, 6, labels))(t).Split(0.3, 0)
	if err != nil {
		t.Fatal(err)
	}
	for name, p := range everyFit(t, models.Conv(in, 4).WithHead(3), train.Table(), losses.LogisticLoss) {
		m := trainedModel(t, p, trainers.Config{Estimator: mlmc.Plain{Level: min(1, p.Spec().MaxLevel)}, Budget: 5000})
		if accuracy := testkit.Must(m.Accuracy(test.Table()))(t); accuracy < 1 {
			t.Errorf("%s has accuracy %v", name, accuracy)
		}
	}
	_, err = losses.Fit(models.Conv(models.Image{Channels: 1, Height: 4, Width: 9}).WithHead(3), train.Table(), losses.Ordinary{RowLoss: losses.LogisticLoss})
	testkit.WantError(t, err, "1×4×9", "1×6×6")
}

func TestFitsRefuseALossThatDoesNotSuit(t *testing.T) {
	numbers, classes := tableOf(t, 8, 40, heavyTailed), tableOf(t, 8, 40, threeClasses)
	negative := tableOf(t, 8, 40, func(u, _ float64, _ *mlmc.Stream) float64 { return u })
	for words, c := range map[string]struct {
		net   models.Network
		table *data.Table
		loss  losses.RowLoss
	}{
		"Huber.Delta is -1":   {models.Linear(), numbers, losses.Huber{Delta: -1}},
		"Quantile.Level is 1": {models.Linear(), numbers, losses.Quantile{Level: 1}},
		"are not negative":    {models.Linear(), negative, losses.Poisson{}},
		"are no classes":      {models.Linear(), numbers, losses.LogisticLoss},
		"MLP(64, 64, 3)":      {models.MLP(4, 1), classes, losses.LogisticLoss},
		"MLP(64, 64, 2)":      {models.MLP(4, 1), numbers, gaussianFunc},
	} {
		_, err := losses.Fit(c.net, c.table, losses.Ordinary{RowLoss: c.loss})
		testkit.WantError(t, err, words)
	}
	_, err := losses.DivergenceDRO(models.Linear(), numbers, losses.Divergence{Loss: losses.LogisticLoss, RowLoss: losses.Huber{}})
	testkit.WantError(t, err, "only one")
}
