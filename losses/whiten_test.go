package losses_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/ranks/inprocess"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// A trend is a table of a year and its square, with a target that depends on both. The same
// functions are those of 1, u and u², for u = (year − 2007)/10, where they are easy to fit.
type trend struct {
	table            *data.Table
	decades, targets []float64
}

// newTrend has n rows from the given year on. Each target is made from a parabola with noise.
func newTrend(t *testing.T, n, first int, target func(parabola, noise float64) float64) (d trend) {
	rows, stream := make([][]float64, n), mlmc.Key(5).Stream()
	for i := range rows {
		year := float64(first + i%35)
		u := (year - 2007) / 10
		rows[i], d.decades, d.targets = []float64{year, year * year}, append(d.decades, u), append(d.targets, target(2*u*u-u-2, stream.Normal()))
	}
	d.table = testkit.Must(data.FromRows(rows, d.targets, "year", "year2", "y"))(t)
	return d
}

func noisyNumber(parabola, noise float64) float64 { return parabola + noise/4 }

func (d trend) predict(c []float64, i int) float64 {
	return c[0] + d.decades[i]*(c[1]+d.decades[i]*c[2])
}

func (d trend) squaredErrors(c []float64) (values []float64) {
	for i, y := range d.targets {
		values = append(values, math.Pow(d.predict(c, i)-y, 2))
	}
	return values
}

// crossEntropy has three coefficients for each class but the first.
func (d trend) crossEntropy(c []float64) (mean float64) {
	for i, class := range d.targets {
		logits := []float64{0}
		for own := range slices.Chunk(c, 3) {
			logits = append(logits, d.predict(own, i))
		}
		mean += (floats.LogSumExp(logits) - logits[int(class)]) / float64(len(d.targets))
	}
	return mean
}

// simplexMinimum minimizes f by the method of Nelder and Mead, which is restarted where it ends.
func simplexMinimum(t *testing.T, dim int, f func(c []float64) float64) float64 {
	x := make([]float64, dim)
	for range 3 {
		x = testkit.Must(optimize.Minimize(optimize.Problem{Func: f}, x, nil, &optimize.NelderMead{}))(t).X
	}
	return f(x)
}

// wantMinimum trains a problem, and wants its objective within 1% of the minimum.
func wantMinimum(t *testing.T, what string, p mlmc.Oracle, c trainers.Config, minimum float64) {
	t.Helper()
	result := testkit.Must(trainers.Train(t.Context(), p, c))(t)
	got := testkit.Must(mlmc.Evaluate(t.Context(), p, result.Params, mlmc.Evaluation{}))(t).Mean
	if !(math.Abs(got/minimum-1) < 0.01) {
		t.Errorf("%s ends at %.6g, and the minimum is %.6g; it warns %q", what, got, minimum, result.Warnings)
	}
}

func TestLongRobustFitsReachTheMinimumOnCollinearFeatures(t *testing.T) {
	testkit.SkipUnlessLong(t)
	d, c := newTrend(t, 40, 1990, noisyNumber), trainers.Config{Budget: 4_000_000}
	kl := testkit.Must(losses.DivergenceDRO(models.Linear(), d.table, losses.Divergence{Risk: losses.KL{Lambda: 1}}))(t)
	wantMinimum(t, "KL", kl, c, simplexMinimum(t, 3, func(c []float64) float64 { return floats.LogSumExp(d.squaredErrors(c)) - math.Log(40) }))

	cvar := testkit.Must(losses.DivergenceDRO(models.Linear(), d.table, losses.Divergence{Risk: losses.CVaR{Alpha: 0.9}}))(t)
	wantMinimum(t, "CVaR", cvar, c, simplexMinimum(t, 3, func(c []float64) float64 {
		return stat.Mean(slices.Sorted(slices.Values(d.squaredErrors(c)))[36:], nil)
	}))

	const sigma2, lambda = 1e-4, 20
	sinkhorn := testkit.Must(losses.SinkhornDRO(models.Linear(), d.table, losses.Sinkhorn{Sigma2: sigma2, Lambda: lambda, Raw: true}))(t)
	wantMinimum(t, "Sinkhorn", sinkhorn, c, simplexMinimum(t, 3, func(c []float64) float64 {
		onYear, onSquare := c[1]/10-2*2007*c[2]/100, c[2]/100
		s := max(1e-9, 1-2*sigma2*(onYear*onYear+onSquare*onSquare)/lambda)
		return stat.Mean(d.squaredErrors(c), nil)/s - lambda/2*math.Log(s)
	}))
}

func TestOrdinaryFitsReachTheMinimumOnCollinearFeatures(t *testing.T) {
	testkit.SkipIfShort(t)
	d, c := newTrend(t, 70, 1990, noisyNumber), trainers.Config{Budget: 400_000}
	fit := func(net models.Network, table *data.Table) *losses.DivergenceFit {
		return testkit.Must(losses.Fit(net, table, losses.Ordinary{}))(t)
	}
	leastSquares := func(weights []float64) float64 {
		return simplexMinimum(t, 3, func(c []float64) float64 { return stat.Mean(d.squaredErrors(c), weights) })
	}
	p, least := fit(models.Linear(), d.table), leastSquares(nil)
	wantMinimum(t, "SGD", p, trainers.Config{Budget: c.Budget, Optimizer: trainers.SGD{Momentum: 0.9}}, least)
	wantMinimum(t, "MICE with a tolerance", p, trainers.Config{Budget: 3 * c.Budget, Tolerance: 1e-3}, least)
	wantMinimum(t, "SPIDER", p, trainers.Config{Budget: 3 * c.Budget, Estimator: mlmc.Spider{}}, least)

	weights := make([]float64, 70)
	for i := range weights {
		weights[i] = float64(i % 35 / 10)
	}
	wantMinimum(t, "a fit with weights", fit(models.Linear(), testkit.Must(d.table.WithWeights(weights))(t)), c, leastSquares(weights))

	earlier := trainedModel(t, fit(models.Linear(), newTrend(t, 20, 1975, noisyNumber).table), c)
	wantMinimum(t, "a warm start", fit(models.Linear().From(earlier), d.table), c, least)

	wantMinimum(t, "a fit without a bias", fit(models.Linear().WithoutBias(), d.table), c, simplexMinimum(t, 2, func(c []float64) float64 {
		// The year, and the year times u.
		return stat.Mean(d.squaredErrors([]float64{c[0], c[1] + c[0]/200.7, c[1] / 200.7}), nil)
	}))

	// The bias stays 0, so the mean prediction is the mean target.
	c.Frozen = []string{"0.bias"}
	wantMinimum(t, "a fit with a frozen bias", p, c, least)
}

func TestClassifiersReachTheMinimumOnCollinearFeatures(t *testing.T) {
	testkit.SkipIfShort(t)
	three := newTrend(t, 140, 1990, func(parabola, noise float64) float64 { return min(max(math.Round(1+parabola/2+noise), 0), 2) })
	softmax := testkit.Must(losses.Fit(models.Linear(), three.table, losses.Ordinary{RowLoss: losses.LogisticLoss}))(t)
	wantMinimum(t, "a softmax fit", softmax, trainers.Config{Budget: 300_000}, simplexMinimum(t, 6, three.crossEntropy))

	two := newTrend(t, 140, 1990, func(parabola, noise float64) float64 { return min(max(math.Round(parabola/2+noise), 0), 1) })
	least := simplexMinimum(t, 3, two.crossEntropy)
	for _, raw := range []bool{false, true} {
		p := testkit.Must(losses.LogisticRegression(two.table, losses.Logistic{Raw: raw}))(t)
		wantMinimum(t, fmt.Sprint("Adam with raw ", raw), p, trainers.Config{Budget: 200_000}, least)
		for _, e := range []mlmc.Estimator{mlmc.MICE{}, mlmc.SVRG{}, mlmc.SAGA{}, mlmc.SAG{}} {
			wantMinimum(t, fmt.Sprintf("%T with raw %v", e, raw), p, trainers.Config{Estimator: e, Optimizer: trainers.SGD{}, Budget: 50_000}, least)
		}
	}
}

// singularRows has a nearly collinear pair, indicators that sum to 1, a duplicate and a constant,
// and then normal features up to the given width.
func singularRows(n, width int) (*mat.Dense, []float64) {
	rows, targets, stream := mat.NewDense(n, width, nil), make([]float64, n), mlmc.Key(6).Stream()
	for i := range targets {
		row := rows.RawRowView(i)
		stream.Normals(row)
		targets[i] = row[1] + float64(i%2) + row[2]/4
		copy(row[1:], []float64{row[0] + row[1]/100, float64(i % 2), float64(1 - i%2), row[0], 7})
	}
	return rows, targets
}

func TestASingularDesignEndsAtItsShortestSolution(t *testing.T) {
	for _, shape := range [][2]int{{60, 6}, {8, 12}} {
		rows, targets := singularRows(shape[0], shape[1])
		if shape[1] > shape[0] { // two rows that nearly agree make a wide table ill conditioned
			floats.AddScaledTo(rows.RawRowView(0)[6:], rows.RawRowView(2)[6:], 0.01, rows.RawRowView(0)[6:])
			copy(rows.RawRowView(0)[:6], rows.RawRowView(2))
		}
		p := testkit.Must(losses.Fit(models.Linear(), testkit.Must(data.FromMatrix(rows, targets))(t), losses.Ordinary{}))(t)
		model := trainedModel(t, p, trainers.Config{Budget: 400_000})

		s := model.Spec().Scaling
		for i := range targets {
			s.ToNetwork(rows.RawRowView(i))
			targets[i] = (targets[i] - s.OutputMean) / s.OutputScale
		}
		var svd mat.SVD
		var want mat.VecDense
		svd.Factorize(rows, mat.SVDThin)
		svd.SolveVecTo(&want, mat.NewVecDense(len(targets), targets), svd.Rank(1e-9))
		if got := model.Params()[:shape[1]]; floats.Distance(got, want.RawVector().Data, 2) > 0.01*mat.Norm(&want, 2) {
			t.Errorf("a table of shape %v gives the weights %.4g, want %.4g", shape, got, want.RawVector().Data)
		}
	}
}

func TestANetworkLearnsTheDifferenceOfTwoCloseFeatures(t *testing.T) {
	rows, targets, stream := make([][]float64, 200), make([]float64, 200), mlmc.Key(7).Stream()
	for i := range rows {
		level, gap := stream.Normal(), stream.Normal()
		rows[i], targets[i] = []float64{level, level + gap/1000}, math.Abs(gap)
	}
	p := testkit.Must(losses.Fit(models.MLP(8, 1), testkit.Must(data.FromRows(rows, targets))(t), losses.Ordinary{}))(t)
	if got, _ := p.Objective(trainedModel(t, p, trainers.Config{Budget: 200_000}).Params()); got > 0.01*stat.Variance(targets, nil) {
		t.Errorf("the mean squared error is %v", got)
	}
	if p.Preconditioner([]mlmc.Param{p.NamedParams()[0]}) != nil {
		t.Error("frozen weights are whitened")
	}
}

func TestAWhitenedRunKeepsItsBits(t *testing.T) {
	p := testkit.Must(losses.DivergenceDRO(models.Linear(), newTrend(t, 35, 1990, noisyNumber).table, losses.Divergence{}))(t)
	c := trainers.Config{Budget: 100_000, Workers: 1}
	want := testkit.Must(trainers.Train(t.Context(), p, c))(t)
	c.Workers, c.Checkpoints.Dir = 3, t.TempDir()
	c.Hooks = []trainers.Hook{func(trainers.Step) error { return trainers.ErrStop }}
	testkit.Must(trainers.Train(t.Context(), p, c))(t)
	c.Hooks = nil
	if got := testkit.Must(trainers.Train(t.Context(), p, c))(t); !slices.Equal(got.Params, want.Params) {
		t.Errorf("resumed on three workers, the run ends at %v, want %v", got.Params, want.Params)
	}
}

func TestAWhitenedRunHasTheSameBitsOnAllRanks(t *testing.T) {
	p := testkit.Must(losses.DivergenceDRO(models.Linear(), newTrend(t, 35, 1990, noisyNumber).table, losses.Divergence{}))(t)
	var results [2]*trainers.Result
	var errs [2]error
	traffic := inprocess.Run(2, func(l *inprocess.Link) {
		results[l.Rank()], errs[l.Rank()] = trainers.Train(t.Context(), p, trainers.Config{Budget: 100_000, Estimator: mlmc.MICE{}, Ranks: l})
	})
	if err := errors.Join(traffic.Fault, errs[0], errs[1]); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(results[0].Params, results[1].Params) {
		t.Errorf("the ranks end at %v and %v", results[0].Params, results[1].Params)
	}
}

func TestThePapersLogisticRegressionsAreNotWhitened(t *testing.T) {
	testkit.SkipIfShort(t)
	for _, name := range []string{"heart_scale", "a9a"} {
		p := testkit.Must(losses.LogisticRegression(publicTable(t, name, data.Options{}), losses.Logistic{L2: 1e-4, Raw: true, NoIntercept: true}))(t)
		if p.(mlmc.Preconditioned).Preconditioner(nil) != nil {
			t.Errorf("%s is whitened", name)
		}
	}
}
