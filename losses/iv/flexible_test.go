package iv_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/losses/iv"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

var (
	oneControl = iv.Settings{Treatments: []string{"x"}, Instruments: []string{"z"}, Controls: []string{"c"}}
	small      = models.MLP(16, 1)
	brief      = trainers.Config{Budget: 500_000}
)

// confounded has the treatment and the outcome that a function makes of three standard normals.
func confounded(t *testing.T, rows int, row func(z, c, u float64) (x, y float64)) *data.Table {
	return simulate(t, rows, 1, func(s *mlmc.Stream) []float64 {
		z, c := s.Normal(), s.Normal()
		x, y := row(z, c, s.Normal())
		return []float64{x, c, z, y + s.Normal()/2}
	}, "x", "c", "z", "y")
}

func TestLongFlexibleStagesDoNotLearnTheirRowsByHeart(t *testing.T) {
	testkit.SkipUnlessLong(t)
	table, s := linearTruth(t, 1), fiveControls
	s.FirstStage = iv.Mixture
	for _, net := range []models.Network{models.Linear(), network} {
		f := find(t, net, table, s, trainers.Config{})
		e := f.effects[0]
		wantNear(t, e.Average, 1, 1.5*e.TwoStage.StdErr)
		wantWarning(t, f, "")
		if samples, seconds := f.FirstStage(); samples == 0 || f.result.Samples < samples || f.result.Seconds < seconds {
			t.Errorf("the first stage took %d samples, and the result counts %d", samples, f.result.Samples)
		}
	}
}

func TestAMixtureUsesAnInstrumentThatALineCannot(t *testing.T) {
	testkit.SkipIfShort(t)
	s := oneControl
	s.FirstStage = iv.Mixture
	f := find(t, models.Linear(), confounded(t, 1500, func(z, c, u float64) (x, y float64) {
		x = 2*math.Abs(z) + u
		return x, 2*x + c + 3*u
	}), s, trainers.Config{})
	wantNear(t, f.effects[0].Average, 2, 0.1)
	wantWarning(t, f, "")
}

// A plain use of the mixture's mean would take c² for an instrument, be it by itself or within z².
func TestLongWhatTheControlsDoIsNoInstrument(t *testing.T) {
	testkit.SkipUnlessLong(t)
	s := oneControl
	s.FirstStage = iv.Mixture
	for _, direct := range []float64{0, 2} {
		table := simulate(t, 1500, 1, func(s *mlmc.Stream) []float64 {
			c, u := s.Normal(), s.Normal()
			z := 0.7 * (c + s.Normal())
			x := z + z*z + direct*c*c + u
			return []float64{x, c, z, x + c*c + u}
		}, "x", "c", "z", "y")
		wantNear(t, find(t, models.Linear(), table, s, trainers.Config{}).effects[0].Average, 1, 0.1)
	}
}

func TestLongClustersWithFixedEffectsAreSplitWithin(t *testing.T) {
	testkit.SkipUnlessLong(t)
	text, s := "x,g,z,y\n", mlmc.Key(1).Stream()
	for i := range 1200 {
		z, u, level := s.Normal(), s.Normal(), 5*math.Sin(float64(i%30))
		x := z + z*z/2 + level + u
		text += fmt.Sprintf("%g,town %d,%g,%g\n", x, i%30, z, x+2*level+u)
	}
	table := testkit.Must(data.ReadFrom(strings.NewReader(text), "towns", data.Options{Features: []string{"x", "g", "z"}, Groups: "g"}))(t)
	f := find(t, small, table, iv.Settings{Treatments: []string{"x"}, Instruments: []string{"z"}, Controls: []string{"g"}}, brief)
	wantNear(t, f.effects[0].Average, 1, 3*f.effects[0].TwoStage.StdErr)

	_, err := f.Train(t.Context(), trainers.Config{Frozen: []string{"skip.weight"}})
	testkit.WantError(t, err, "cannot be frozen")
}

// Two-stage least squares weighs the rows by how far the instrument moves them, and so finds 1.5.
func unevenEffect(z, c, u float64) (x, y float64) {
	x = z*(0.6+0.5*math.Tanh(c)) + u
	return x, (1+c)*x + 1.5*u
}

func TestLongANetworkFindsTheAverageOfAnUnevenEffect(t *testing.T) {
	testkit.SkipUnlessLong(t)
	table := confounded(t, 4000, unevenEffect)
	f := find(t, small, table, oneControl, brief)
	wantNear(t, f.effects[0].Average, 1, 0.08)
	wantWarning(t, f, "")
	for i, e := range testkit.Must(f.Curve(f.model, 0, []float64{-1, 0, 1}))(t) {
		wantNear(t, e, float64(i-1), 0.3)
	}
	rows := make([][]float64, table.Len())
	for i := range rows {
		rows[i] = make([]float64, 3)
		table.Row(rows[i], i)
		rows[i] = rows[i][:2]
	}
	if mean := stat.Mean(testkit.Must(losses.Effects(f.model, rows))(t), nil); math.Abs(mean-f.effects[0].Average.Value) > 1e-6 {
		t.Errorf("the model's effects have the mean %v, and the study says %v", mean, f.effects[0].Average.Value)
	}

	// An untrained network is a line. The correction still finds the average, but nothing vouches for it.
	f = find(t, small, table, oneControl, trainers.Config{Budget: 2000, Optimizer: trainers.Adam{Rate: 1e-9}})
	wantNear(t, f.effects[0].Average, 1, 0.08)
	wantWarning(t, f, "farther off than chance allows")
}

func TestAnyNetworkStartsAtTheLinearAnswer(t *testing.T) {
	own := models.Custom("own", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		hidden, err := models.Dense(b, "hidden", x, 4)
		if err != nil {
			return nil, err
		}
		return models.Dense(b, "out", gorgonia.Must(gorgonia.Tanh(hidden)), 1)
	})
	table, s := confounded(t, 300, func(z, c, u float64) (_, _ float64) { return z + u + 5, z - c + 3*u }), oneControl
	rows := [][]float64{{0, 0}, {5, 1}, {20, -7}}
	want := testkit.Must(solve(t, table, s).model.Predict(rows))(t)
	s.FirstStage, s.Validation = iv.Linear, -1
	for _, net := range []models.Network{network, own} {
		f := find(t, net, table, s, trainers.Config{Budget: 1000, Optimizer: trainers.Adam{Rate: 1e-12}})
		start := testkit.Must(f.Problem().(losses.Problem).Model(f.result.Params))(t)
		if got := testkit.Must(start.Predict(rows))(t); !floats.EqualApprox(got, want, 1e-5) {
			t.Errorf("%v starts at %v, want %v", net, got, want)
		}
	}
}

// plans has a treatment with three categories, whose effects against the first are 1 and −1, and a dose with the effect 2.
func plans(t *testing.T, rows int) *data.Table {
	text, s := "plan,dose,z1,z2,z3,y\n", mlmc.Key(1).Stream()
	for range rows {
		z1, z2, z3, u := s.Normal(), s.Normal(), s.Normal(), s.Normal()
		plan, dose := floats.MaxIdx([]float64{0, 2*z1 + u, 2*z2 - u}), z3+u
		text += fmt.Sprintf("%c,%g,%g,%g,%g,%g\n", 'a'+plan, dose, z1, z2, z3, []float64{0, 1, -1}[plan]+2*dose+u)
	}
	return testkit.Must(data.ReadFrom(strings.NewReader(text), "plans", data.Options{}))(t)
}

func TestLongCategoriesAndADoseHaveTheirEffects(t *testing.T) {
	testkit.SkipUnlessLong(t)
	f := find(t, small, plans(t, 1500), iv.Settings{Treatments: []string{"plan", "dose"}, Instruments: []string{"z1", "z2", "z3"}}, brief)
	for j, truth := range []float64{1, -1, 2} {
		wantNear(t, f.effects[j].Average, truth, 0.2)
	}
	// The effect of a category is taken against the first, whatever the row's own is.
	y := testkit.Must(f.model.Predict([][]float64{{0, 0, 1}, {1, 0, 1}}))(t)
	if effects := testkit.Must(losses.Effects(f.model, [][]float64{{0, 1, 1}}))(t); len(effects) != 3 || effects[0] != y[1]-y[0] {
		t.Errorf("the effects are %v, want three, of which the first is %v", effects, y[1]-y[0])
	}
}

func TestTheObjectiveConformsAndSumsOverCategories(t *testing.T) {
	net := models.MLP(4, 1).WithActivation(autodiff.Tanh).WithPrecision(autodiff.Float64)
	for treatment, isSum := range map[string]bool{"plan": true, "dose": false} {
		s := iv.Settings{Treatments: []string{treatment}, Instruments: []string{"z1", "z2", "z3"}, FirstStage: iv.Linear, Validation: -1}
		p := testkit.Must(iv.NewStudy(t.Context(), net, plans(t, 100), s))(t).Problem()
		x, stream := make([]float64, p.Spec().Dim), mlmc.Key(1).Stream()
		stream.Normals(x)
		if err := mlmctest.Check(p, x, mlmctest.Options{NoRate: isSum}); err != nil { // a sum's levels differ by rounding alone
			t.Errorf("%s: %v", treatment, err)
		}
		at := func(level int) float64 {
			return testkit.Must(p.Sample(nil, x, []mlmc.Draw{{Key: 5, Level: level, Weight: 1}}))(t)
		}
		if same := math.Abs(at(0)-at(4)) < 1e-12*at(0); same != isSum {
			t.Errorf("%s: a draw is %v at level 0, and %v at level 4", treatment, at(0), at(4))
		}
	}
}

func TestAStudyResumesInTheSameBitsWithOtherWorkers(t *testing.T) {
	table, s, c := confounded(t, 200, unevenEffect), oneControl, trainers.Config{Budget: 50_000}
	s.Workers = 1
	whole := find(t, small, table, s, c)
	s.Workers, c.Checkpoints.Dir = 3, t.TempDir()

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stopped := c
	stopped.Hooks = []trainers.Hook{func(step trainers.Step) error {
		if step.Number == 10 {
			cancel()
		}
		return nil
	}}
	if _, err := whole.Train(ctx, stopped); !errors.Is(err, context.Canceled) {
		t.Fatalf("the run ended with %v", err)
	}
	if resumed := find(t, small, table, s, c); !slices.Equal(resumed.model.Params(), whole.model.Params()) || resumed.result.Samples != whole.result.Samples {
		t.Error("the resumed run differs")
	}
	_, err := iv.NewStudy(ctx, small, table, s)
	testkit.WantError(t, err, context.Canceled.Error())
}
