package losses_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// droCustom is a linear network that the problems cannot know to be one.
var droCustom = models.Custom("affine", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
	return models.Dense(b, "out", x, 1)
}).WithPrecision(autodiff.Float64)

// droCoefficients returns a linear model's weights and then its intercept.
func droCoefficients(t testing.TB, p losses.Problem, x []float64) []float64 {
	t.Helper()
	weights, intercept, _ := testkit.Must(p.Model(x))(t).Coefficients()
	return append(weights, intercept)
}

func droObjective(t testing.TB, p mlmc.Exact) func(x []float64) float64 {
	return func(x []float64) float64 {
		value, ok := p.Objective(x)
		if !ok {
			t.Fatal("there is no exact objective")
		}
		return value
	}
}

func TestSinkhornConforms(t *testing.T) {
	numbers, classes := droTable(t, 1, 50, 10), droTable(t, 1, 50, 0)
	for name, c := range map[string]struct {
		net      models.Network
		table    *data.Table
		settings losses.Sinkhorn
	}{
		"linear":   {models.Linear(), numbers, losses.Sinkhorn{}},
		"raw":      {riskLinear.WithoutBias(), numbers, losses.Sinkhorn{Raw: true, Sigma2: 0.3}},
		"relu":     {models.MLP(8, 1), numbers, losses.Sinkhorn{}},
		"logistic": {riskSmooth, classes, losses.Sinkhorn{Loss: losses.LogisticLoss, Lambda: 0.5}},
		"radius":   {riskSmooth, numbers, losses.Sinkhorn{Radius: 0.05}},
	} {
		t.Run(name, func(t *testing.T) {
			p := testkit.Must(losses.SinkhornDRO(c.net, c.table, c.settings))(t)
			if err := mlmctest.Check(p, riskNormals(2, p.Spec().Dim, 0.3), mlmctest.Options{Draws: 1000}); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestSinkhornClosedFormIsInTheDatasUnits(t *testing.T) {
	table, other := droTable(t, 1, 50, 10), droTable(t, 2, 20, 10)
	for _, net := range []models.Network{models.Linear(), models.Linear().WithoutBias(), models.MLP(1)} {
		p := testkit.Must(losses.SinkhornDRO(net, table, losses.Sinkhorn{Sigma2: 0.2, Lambda: 900, Raw: true}))(t)
		x := riskNormals(2, p.Spec().Dim, 0.3)
		c := droCoefficients(t, p, x)
		riskNear(t, "the objective", droObjective(t, p)(x), droSinkhorn(table, c, 0.2, 900), 1e-12)
		riskNear(t, "the objective on other rows", droObjective(t, testkit.Must(p.On(other))(t))(x), droSinkhorn(other, c, 0.2, 900), 1e-12)
		floats.Scale(100, x)
		if value := droObjective(t, p)(x); !math.IsInf(value, 1) {
			t.Errorf("the objective of huge weights is %v, want +Inf", value)
		}
	}
}

func TestSinkhornNoiseIsAShareOfEachVariance(t *testing.T) {
	table := droTable(t, 1, 50, 10)
	mean, deviation := table.Moments()
	rows, targets := make([][]float64, table.Len()), make([]float64, table.Len())
	for i := range rows {
		rows[i], targets[i] = make([]float64, 3), table.Target(i)
		table.Row(rows[i], i)
		floats.Div(floats.SubTo(rows[i], rows[i], mean), deviation)
	}
	p, x := testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{Lambda: 900}))(t), riskNormals(2, 4, 0.3)
	c := droCoefficients(t, p, x)
	c[3] += floats.Dot(c[:3], mean)
	floats.Mul(c[:3], deviation)
	riskNear(t, "the objective", droObjective(t, p)(x), droSinkhorn(testkit.Must(data.FromRows(rows, targets))(t), c, 0.1, 900), 1e-12)
}

func TestSinkhornDrawsAverageToTheClosedForm(t *testing.T) {
	for _, s := range []losses.Sinkhorn{{Lambda: 1500}, {Radius: 0.003, Raw: true}} {
		p := testkit.Must(losses.SinkhornDRO(riskLinear, droTable(t, 1, 4, 10), s))(t)
		riskCheckMean(t, p, []float64{0.5, -0.4, 0.3, 0.1, 0.2}[:p.Spec().Dim], droObjective(t, p), 8, 8000, 0)
	}
}

// With next to no noise, a draw's loss is that of its row. A large table is read in
// another way than a small one.
func TestSinkhornDrawsRowsOfTheTable(t *testing.T) {
	for _, n := range []int{50, 20_000} {
		table := droTable(t, 1, n, 10)
		p := testkit.Must(losses.SinkhornDRO(riskLinear, table, losses.Sinkhorn{Sigma2: 1e-30, Lambda: 900}))(t)
		x := riskNormals(2, p.Spec().Dim, 0.3)
		squares := droSquares(table, droCoefficients(t, p, x))
		draws, seen, total := make([]mlmc.Draw, 30), map[int]bool{}, 0.0
		for i := range draws {
			draws[i] = mlmc.Draw{Key: mlmc.Key(i), Weight: 1}
			loss := testkit.Must(p.Sample(nil, x, draws[i:i+1]))(t)
			row := floats.NearestIdx(squares, loss)
			riskNear(t, "a draw's loss", loss, squares[row], 1e-10)
			seen[row], total = true, total+loss
		}
		riskNear(t, "the loss of all draws at once", testkit.Must(p.Sample(nil, x, draws))(t), total, 1e-12)
		if len(seen) < len(draws)/2 {
			t.Errorf("%d draws from %d rows found only %d", len(draws), n, len(seen))
		}
	}
}

func TestSinkhornLinearAgreesWithACustomNetwork(t *testing.T) {
	table, x := droTable(t, 1, 50, 10), riskNormals(2, 4, 0.3)
	linear := testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{}))(t)
	custom := testkit.Must(losses.SinkhornDRO(droCustom, table, losses.Sinkhorn{}))(t)
	draws := []mlmc.Draw{{Key: 1, Weight: 1}, {Level: 7, Coupled: true, Key: 2, Weight: 50}}
	riskNearAll(t, "the draws", riskSample(t, linear, x, draws...), riskSample(t, custom, x, draws...), 1e-5)
	if _, ok := custom.Objective(x); ok {
		t.Error("a custom network claims a closed form")
	}

	// With Raw the two see different scalings, and the same objective.
	raw := losses.Sinkhorn{Raw: true}
	linear, custom = testkit.Must(losses.SinkhornDRO(riskLinear, table, raw))(t), testkit.Must(losses.SinkhornDRO(droCustom, table, raw))(t)
	riskNear(t, "the raw loss", riskSample(t, custom, droCoefficients(t, linear, x), draws...)[4], riskSample(t, linear, x, draws...)[4], 1e-10)
}

func TestSinkhornProjectionKeepsTheMinimum(t *testing.T) {
	table := droTable(t, 1, 50, 1)
	for _, lambda := range []float64{0.01, 0.3, 5, 1000} {
		p := testkit.Must(losses.SinkhornDRO(riskLinear, table, losses.Sinkhorn{Lambda: lambda}))(t)
		best, _ := riskMinimize(droObjective(t, p), make([]float64, 4))
		projected, far := slices.Clone(best), []float64{1e6, -1e6, 1e6, 0}
		if err := errors.Join(p.Project(projected), p.Project(far)); err != nil || !slices.Equal(projected, best) {
			t.Errorf("at lambda %v the minimum %v is moved to %v (%v)", lambda, best, projected, err)
		}
		if value := droObjective(t, p)(far); math.IsInf(value, 0) || len(p.Review(far)) == 0 || len(p.Review(best)) > 0 {
			t.Errorf("at lambda %v the edge has the objective %v and warnings %q; the minimum has %q", lambda, value, p.Review(far), p.Review(best))
		}
	}
}

func TestSinkhornRadiusFindsLambda(t *testing.T) {
	testkit.SkipIfShort(t)
	table := droTable(t, 1, 100, 10)
	p := testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{Radius: 0.05, Raw: true}))(t)
	x := riskTrain(t, p, trainers.Config{Budget: 2_000_000}).Params
	least, best := droSinkhornMinimum(table, 0.1, 100, 0.05)
	riskWithin(t, droObjective(t, p)(x), least, 0.01)
	lambda := testkit.Must(p.Model(x))(t).Spec().Settings["lambda"]
	riskNear(t, "lambda", lambda, best, 0.1)
	riskNear(t, "the objective", droObjective(t, p)(x), 0.05*lambda+droSinkhorn(table, droCoefficients(t, p, x), 0.1, lambda), 1e-12)
}

func TestPlainSamplingWarnsOfALargeRadius(t *testing.T) {
	for radius, want := range map[float64]int{0.5: 0, 2: 1} {
		p := testkit.Must(losses.SinkhornDRO(riskSmooth, droTable(t, 1, 20, 1), losses.Sinkhorn{Radius: radius, Sampling: losses.PlainSampling}))(t)
		if warnings := p.Review(p.Init(0)); len(warnings) != want {
			t.Errorf("the radius %v gives the warnings %q", radius, warnings)
		}
	}
}

func TestSinkhornIsTheSameInAnyUnit(t *testing.T) {
	var want []float64
	for _, scale := range []float64{1, 1e60, 1e-60} {
		p := testkit.Must(losses.SinkhornDRO(riskLinear, droTable(t, 1, 50, scale), losses.Sinkhorn{}))(t)
		got := droCoefficients(t, p, riskTrain(t, p, trainers.Config{Estimator: mlmc.Truncated{MaxLevel: 4}, Budget: 20_000}).Params)
		if floats.Scale(1/scale, got); want == nil {
			want = got
		}
		riskNearAll(t, fmt.Sprint("the fit to targets of size ", scale), got, want, 1e-8)
	}
}

// The variance of such features overflows or underflows.
func TestSinkhornTakesFeaturesInAnyUnit(t *testing.T) {
	var want float64
	for _, unit := range []float64{1, 1e200, 1e-200} {
		table := testkit.Must(data.FromRows([][]float64{{unit}, {2 * unit}, {4 * unit}}, []float64{1, 3, 4}))(t)
		p := testkit.Must(losses.SinkhornDRO(riskLinear, table, losses.Sinkhorn{}))(t)
		x := []float64{100, 0}
		if err := p.Project(x); err != nil {
			t.Fatal(err)
		}
		want = cmp.Or(want, droObjective(t, p)(x))
		riskNear(t, fmt.Sprint("the objective at the edge, for features of size ", unit), droObjective(t, p)(x), want, 1e-12)
	}
}

// Each of these must end in a finite model, or in the error that names a cure.
func TestSinkhornSurvivesExtremeSettings(t *testing.T) {
	table := droTable(t, 1, 50, 1)
	constant := testkit.Must(data.FromRows([][]float64{{1, 7}, {2, 7}}, []float64{3, 3}))(t)
	for _, net := range []models.Network{models.Linear(), models.MLP(4, 1)} {
		for _, c := range []struct {
			table     *data.Table
			settings  losses.Sinkhorn
			optimizer trainers.Optimizer
		}{
			{table, losses.Sinkhorn{Lambda: 1e-12}, nil},
			{table, losses.Sinkhorn{Lambda: 1e-320}, nil},
			{table, losses.Sinkhorn{Lambda: 1e300}, nil},
			{table, losses.Sinkhorn{Sigma2: 1e-320}, nil},
			{table, losses.Sinkhorn{Sigma2: 1e6}, nil},
			{table, losses.Sinkhorn{Sigma2: 1e300, Raw: true}, nil},
			{table, losses.Sinkhorn{Radius: 1e-60}, nil},
			{table, losses.Sinkhorn{Radius: 1e60}, nil},
			{constant, losses.Sinkhorn{}, nil},
			{constant, losses.Sinkhorn{Radius: 0.1}, nil},
			{table, losses.Sinkhorn{}, trainers.SGD{Rate: 1e6}},
			{table, losses.Sinkhorn{Radius: 0.1}, trainers.SGD{Rate: 1e6}},
		} {
			p := testkit.Must(losses.SinkhornDRO(net, c.table, c.settings))(t)
			result, err := trainers.Train(t.Context(), p, trainers.Config{Budget: 10_000, Optimizer: c.optimizer})
			if _, diverged := errors.AsType[*mlmc.NonFiniteError](err); diverged && c.optimizer != nil {
				continue
			}
			if err == nil {
				_, err = p.Model(result.Params)
			}
			if err != nil {
				t.Errorf("%v with %+v: %v", net, c.settings, err)
			} else if value, _ := p.Objective(result.Params); math.IsInf(value, 0) || math.IsNaN(value) {
				t.Errorf("%v with %+v ends at the objective %v", net, c.settings, value)
			}
		}
	}
}

func TestSinkhornRefusesBadInput(t *testing.T) {
	table := droTable(t, 1, 20, 1)
	for _, c := range []struct {
		table    *data.Table
		settings losses.Sinkhorn
		words    string
	}{
		{nil, losses.Sinkhorn{}, "at least one row"},
		{testkit.Must(data.FromRows([][]float64{{1}, {2}}, nil))(t), losses.Sinkhorn{}, "target"},
		{table, losses.Sinkhorn{Sigma2: -1}, "sigma2 is -1"},
		{table, losses.Sinkhorn{Sigma2: 1e100}, "Sigma2 is 1e+100"},
		{table, losses.Sinkhorn{Lambda: math.NaN()}, "lambda is NaN"},
		{table, losses.Sinkhorn{Lambda: 1, Radius: 1}, "only one"},
		{table, losses.Sinkhorn{Radius: 1e-300}, "Radius is 1e-300"},
		{table, losses.Sinkhorn{Loss: 7}, "SquaredLoss"},
		{table, losses.Sinkhorn{Loss: losses.LogisticLoss}, "no classes"},
		{droTable(t, 1, 20, 1e200), losses.Sinkhorn{}, "change their unit"},
		{droTable(t, 1, 20, 1e60), losses.Sinkhorn{Lambda: 1e-300}, "out of all proportion"},
	} {
		_, err := losses.SinkhornDRO(models.Linear(), c.table, c.settings)
		testkit.WantError(t, err, c.words)
	}
	_, err := losses.SinkhornDRO(models.MLP(4, 2), table, losses.Sinkhorn{})
	testkit.WantError(t, err, "2 outputs")
	p := testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{Radius: 0.1}))(t)
	_, err = p.On(testkit.Must(data.FromRows([][]float64{{1}, {2}}, []float64{1, 2}))(t))
	testkit.WantError(t, err, "same features")
	_, err = p.Model(make([]float64, 4))
	testkit.WantError(t, err, "5 parameters")
}

func TestSinkhornFingerprintSeesEverySetting(t *testing.T) {
	seen, table := map[string]bool{}, droTable(t, 1, 20, 0)
	for _, s := range []losses.Sinkhorn{{}, {Sigma2: 1}, {Lambda: 2}, {Radius: 0.025}, {Raw: true}, {Loss: losses.LogisticLoss}} {
		fingerprint := testkit.Must(losses.SinkhornDRO(models.Linear(), table, s))(t).Fingerprint()
		if seen[fingerprint] {
			t.Errorf("%+v has the fingerprint of other settings", s)
		}
		seen[fingerprint] = true
	}
}
