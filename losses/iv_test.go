package losses_test

import (
	"math"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

var ivColumns = losses.Instrumental{Treatment: "x", Instruments: []string{"z"}, Controls: []string{"c"}}

// confounded has y = 2·x − 3·c + 4·u, where u is unseen and also drives x.
func confounded(t *testing.T, rows int, treat func(z, c, u float64) float64) *data.Table {
	features, outcomes, stream := make([][]float64, rows), make([]float64, rows), mlmc.Key(7).Stream()
	for i := range features {
		z, c, u := stream.Normal(), 5+stream.Normal(), stream.Normal()
		x := treat(z, c, u)
		features[i], outcomes[i] = []float64{z, x, c}, 2*x-3*c+4*u
	}
	return testkit.Must(data.FromRows(features, outcomes, "z", "x", "c", "y"))(t)
}

func linearly(z, c, u float64) float64 { return z + c + u }

func TestIVConforms(t *testing.T) {
	table := confounded(t, 200, linearly)
	for _, net := range []models.Network{smoothNet(1), models.Linear().WithPrecision(autodiff.Float64)} {
		checkConformance(t, testkit.Must(losses.NewIV(net, table, ivColumns))(t), mlmctest.Options{})
	}
	checkConformance(t, testkit.Must(losses.MixtureStage(smoothNet(6), table, ivColumns))(t), mlmctest.Options{})
}

func TestLinearIVsClosedFormIsTheMeanOfItsDraws(t *testing.T) {
	p := testkit.Must(losses.NewIV(models.Linear(), confounded(t, 200, linearly), ivColumns))(t)
	x := typicalPoint(p)
	exact, _ := p.Objective(x)
	// The wrapper hides the closed form.
	sampled := testkit.Must(mlmc.Evaluate(t.Context(), struct{ losses.Problem }{p}, x, mlmc.Evaluation{Samples: 400_000}))(t)
	if sampled.Exact || math.Abs(sampled.Mean-exact) > 4*sampled.StdErr {
		t.Errorf("the closed form is %v, and the draws give %+v", exact, sampled)
	}
}

func TestIVRemovesTheConfounding(t *testing.T) {
	testkit.SkipIfShort(t)
	p := testkit.Must(losses.NewIV(models.Linear(), confounded(t, 3000, linearly), ivColumns))(t)
	model, b := trainedModel(t, p, trainers.Config{Budget: 4_000_000}), p.Benchmark()
	weights, _, _ := model.Coefficients()
	if math.Abs(b.TwoStage-2) > 4*b.TwoStageError || math.Abs(b.Ordinary-4) > 0.2 || p.Review(nil) != nil {
		t.Errorf("the benchmark is %+v, want 2 by two stages and 4 by least squares", b)
	}
	if math.Abs(weights[0]-b.TwoStage) > b.TwoStageError/4 || math.Abs(weights[1]+3) > 0.4 {
		t.Errorf("the weights are %v, want %v and about −3", weights, b.TwoStage)
	}
	if effects := testkit.Must(losses.Effects(model, [][]float64{{1, 4}}))(t); math.Abs(effects[0]-weights[0]) > 1e-4 {
		t.Errorf("the effect is %v, want the weight %v", effects, weights[0])
	}
}

func TestAMixtureStageUsesAnInstrumentThatALineCannot(t *testing.T) {
	testkit.SkipIfShort(t)
	table, s := confounded(t, 3000, func(z, _, u float64) float64 { return 3*math.Abs(z) + u }), ivColumns
	s.FirstStage = trainedModel(t, testkit.Must(losses.MixtureStage(models.MLP(16, 16, 6), table, s))(t), trainers.Config{})
	model := trainedModel(t, testkit.Must(losses.NewIV(models.Linear(), table, s))(t), trainers.Config{Budget: 4_000_000})
	// Least squares gives 2.94. The estimate's standard error is about 0.04.
	if weights, _, _ := model.Coefficients(); math.Abs(weights[0]-2) > 0.16 {
		t.Errorf("the effect is %v, want 2", weights[0])
	}
	if warnings := testkit.Must(losses.NewIV(models.Linear(), table, ivColumns))(t).Review(nil); len(warnings) != 1 {
		t.Errorf("the linear first stage warns %q, want a warning of a weak instrument", warnings)
	}
}

func TestABareNetworkFarFromTwoStageLeastSquaresIsWarnedOf(t *testing.T) {
	p := testkit.Must(losses.NewIV(smoothNet(1), confounded(t, 200, linearly), ivColumns))(t)
	if warnings := p.Review(p.Init(1)); len(warnings) != 1 || !strings.Contains(warnings[0], "may have overfitted") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestABinaryTreatmentsEffectIsTakenBetweenItsValues(t *testing.T) {
	table := confounded(t, 200, func(z, _, u float64) float64 { return 2 + math.Copysign(1, z+u) })
	p := testkit.Must(losses.NewIV(smoothNet(1), table, ivColumns))(t)
	model := testkit.Must(p.Model(typicalPoint(p)))(t)
	rows := [][]float64{{1, 5}, {3, 5}}
	y, effects := testkit.Must(model.Predict(rows))(t), testkit.Must(losses.Effects(model, rows))(t)
	if want := (y[1] - y[0]) / 2; effects[0] != want || effects[1] != want {
		t.Errorf("the effects are %v, want %v for both", effects, want)
	}
}

func TestIVBenchmarksMatchTheKnownReturnsToSchooling(t *testing.T) {
	regions := []string{"reg662", "reg663", "reg664", "reg665", "reg666", "reg667", "reg668", "reg669"}
	for name, c := range map[string]struct {
		instruments, controls []string
		want                  losses.Benchmark
	}{
		"mroz.csv": {
			[]string{"motheduc", "fatheduc"}, []string{"exper", "expersq"},
			losses.Benchmark{FirstStageF: 55.40, Ordinary: 0.107490, TwoStage: 0.061397, TwoStageError: 0.0314},
		},
		"card.csv": {
			[]string{"nearc4"}, append([]string{"exper", "expersq", "black", "smsa", "south", "smsa66"}, regions...),
			losses.Benchmark{FirstStageF: 13.26, Ordinary: 0.074693, TwoStage: 0.131504, TwoStageError: 0.0550},
		},
	} {
		table := publicTable(t, name, data.Options{Target: "lwage", Features: append(append([]string{"educ"}, c.instruments...), c.controls...)})
		got := testkit.Must(losses.NewIV(models.Linear(), table, losses.Instrumental{Treatment: "educ", Instruments: c.instruments, Controls: c.controls}))(t).Benchmark()
		if math.Abs(got.FirstStageF-c.want.FirstStageF) > 0.005 || math.Abs(got.TwoStageError-c.want.TwoStageError) > 5e-5 ||
			math.Abs(got.Ordinary-c.want.Ordinary) > 5e-7 || math.Abs(got.TwoStage-c.want.TwoStage) > 5e-7 {
			t.Errorf("%s gives %+v, want %+v", name, got, c.want)
		}
	}
}

func TestABadIVDesignIsRefused(t *testing.T) {
	table := confounded(t, 50, linearly)
	for words, c := range map[string]struct {
		table *data.Table
		losses.Instrumental
	}{
		"at least one instrument":  {table, losses.Instrumental{Treatment: "x"}},
		"named twice":              {table, losses.Instrumental{Treatment: "x", Instruments: []string{"x"}}},
		`"w"`:                      {table, losses.Instrumental{Treatment: "x", Instruments: []string{"w"}}},
		"too few":                  {confounded(t, 3, linearly), ivColumns},
		"the same in every row":    {confounded(t, 50, func(_, _, _ float64) float64 { return 1 }), ivColumns},
		"say nothing about the tr": {confounded(t, 50, func(_, c, _ float64) float64 { return c }), ivColumns},
	} {
		_, err := losses.NewIV(models.Linear(), c.table, c.Instrumental)
		testkit.WantError(t, err, words)
	}
}
