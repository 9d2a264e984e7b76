package iv_test

import (
	"math"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses/iv"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

var network = models.MLP(50, 50, 1)

// simulate makes a table from a function that returns a row with its outcome last.
func simulate(t *testing.T, rows int, seed uint64, row func(s *mlmc.Stream) []float64, names ...string) *data.Table {
	features, outcomes, stream := make([][]float64, rows), make([]float64, rows), mlmc.Key(seed).Stream()
	for i := range features {
		values := row(&stream)
		features[i], outcomes[i] = values[:len(values)-1], values[len(values)-1]
	}
	return testkit.Must(data.FromRows(features, outcomes, names...))(t)
}

var fiveControls = iv.Settings{Treatments: []string{"x"}, Instruments: []string{"z"}, Controls: []string{"c1", "c2", "c3", "c4", "c5"}}

// linearTruth has an effect of 1, which least squares takes for 2.85. The first stage's F is about 80.
func linearTruth(t *testing.T, seed uint64) *data.Table {
	return simulate(t, 1000, seed, func(s *mlmc.Stream) []float64 {
		c, z, u := make([]float64, 5), float64(s.IntN(2)), s.Normal()
		s.Normals(c)
		x := 0.566*z + 0.5*c[0] + u
		return append(c, z, x, x+c[0]-0.5*c[1]+2*u+0.5*s.Normal())
	}, "c1", "c2", "c3", "c4", "c5", "z", "x", "y")
}

var demandColumns = iv.Settings{Treatments: []string{"p"}, Instruments: []string{"z"}, Controls: []string{"t", "s"}}

// season is ψ in the demand design of Hartford et al. (2017).
func season(t float64) float64 {
	return 2 * (math.Pow(t-5, 4)/600 + math.Exp(-4*(t-5)*(t-5)) + t/10 - 2)
}

func demand(p, t, s float64) float64 { return 100 + (10+p)*s*season(t) - 2*p }

func demandTable(t *testing.T, rows int, seed uint64) *data.Table {
	return simulate(t, rows, seed, func(s *mlmc.Stream) []float64 {
		time, kind, z, v := 10*s.Float64(), float64(1+s.IntN(7)), s.Normal(), s.Normal()
		p := 25 + (z+3)*season(time) + v
		return []float64{p, time, kind, z, demand(p, time, kind) + v/2 + math.Sqrt(0.75)*s.Normal()}
	}, "p", "t", "s", "z", "y")
}

// demandError is the mean squared error on a grid of 20 prices, 20 times and all kinds of customer.
func demandError(t *testing.T, m *models.Model) (mse float64) {
	var grid [][]float64
	for i := range 20 * 20 * 7 {
		grid = append(grid, []float64{10 + 15*float64(i%20)/19, 10 * float64(i/20%20) / 19, float64(1 + i/400)})
	}
	for i, y := range testkit.Must(m.Predict(grid))(t) {
		mse += math.Pow(y-demand(grid[i][0], grid[i][1], grid[i][2]), 2) / float64(len(grid))
	}
	return mse
}

// A finding is a study that has been trained.
type finding struct {
	*iv.Study
	result  *trainers.Result
	model   *models.Model
	effects []iv.Effect
}

func find(t *testing.T, net models.Network, table *data.Table, s iv.Settings, c trainers.Config) (f finding) {
	t.Helper()
	f.Study, c.Seed = testkit.Must(iv.NewStudy(t.Context(), net, table, s))(t), s.Seed
	f.result = testkit.Must(f.Train(t.Context(), c))(t)
	f.model = testkit.Must(f.Model(f.result.Params))(t)
	f.effects = testkit.Must(f.Effects(f.model))(t)
	return f
}

func covers(e iv.Estimate, truth float64) bool { return e.Low <= truth && truth <= e.High }

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

// wantWarning expects a warning with some words, or none at all for "".
func wantWarning(t *testing.T, f finding, words string) {
	t.Helper()
	if said := strings.Join(f.result.Warnings, "\n"); !strings.Contains(said, words) || words == "" && said != "" {
		t.Errorf("the warnings are %q, want %q", said, words)
	}
}

// wantNear expects an estimate within three standard errors of the truth, which are at most so large.
func wantNear(t *testing.T, e iv.Estimate, truth, stdErr float64) {
	t.Helper()
	if !(math.Abs(e.Value-truth) < 3*e.StdErr && e.StdErr < stdErr) {
		t.Errorf("the estimate is %.4g ± %.2g, want %.4g ± at most %v", e.Value, e.StdErr, truth, stdErr)
	}
}
