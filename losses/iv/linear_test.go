package iv_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
	"github.com/nestgrad/nestgrad/losses/iv"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

const cardControls = "exper expersq black smsa south smsa66 reg662 reg663 reg664 reg665 reg666 reg667 reg668 reg669"

// public reads a data set for a study. Spaces separate the names of columns.
func public(t *testing.T, file, outcome, treatment, instruments, controls, cluster string) (*data.Table, iv.Settings) {
	s := iv.Settings{Treatments: []string{treatment}, Instruments: strings.Fields(instruments), Controls: strings.Fields(controls)}
	o := data.Options{Target: outcome, Features: slices.Concat(s.Treatments, s.Instruments, s.Controls), Groups: cluster}
	return testkit.Must(data.Read(publicdata.Path(t, file), o))(t), s
}

func solve(t *testing.T, table *data.Table, s iv.Settings) finding {
	t.Helper()
	return find(t, models.Linear(), table, s, trainers.Config{})
}

// The values are those of other programs, to the digits that they print.
func TestTheClassicalFiguresOfPublicTables(t *testing.T) {
	on := func(file, outcome, treatment, instruments, controls, cluster string) (finding, iv.Effect) {
		table, s := public(t, file, outcome, treatment, instruments, controls, cluster)
		f := solve(t, table, s)
		return f, f.effects[0]
	}
	_, packs := on("CigarettesSW.csv", "packs", "price", "tax", "cpi", "state")
	_, assets := on("k401ksubs.csv", "nettfa", "p401k", "e401k", "inc age marr fsize", "")
	_, card := on("card.csv", "lwage", "educ", "nearc4", cardControls, "")
	study, mroz := on("mroz.csv", "lwage", "educ", "motheduc fatheduc", "exper expersq", "")
	j, p := study.OverIdentification()
	for name, c := range map[string][2]float64{
		"cigarettes": {packs.Average.Value, -0.64407}, "cigarettes, classical": {packs.ClassicalStdErr, 0.11715},
		"cigarettes, HC1": {packs.RobustStdErr, 0.12181}, "cigarettes, clustered": {packs.TwoStage.StdErr, 0.14740},
		"401(k)": {assets.Average.Value, 8.40547}, "401(k), classical": {assets.ClassicalStdErr, 1.85938}, "401(k), HC1": {assets.Average.StdErr, 2.21278},
		"Card, robust F": {card.RobustF, 14.13867}, "Card, from": {card.AndersonRubin[0], 0.02812}, "Card, to": {card.AndersonRubin[1], 0.28174},
		"Mroz, J": {j / 100, 0.00443}, "Mroz, p": {p / 10, 0.05055}, "Mroz, robust F": {mroz.RobustF / 100, 0.49527},
	} {
		if !(math.Abs(c[0]-c[1]) <= 5.1e-6) {
			t.Errorf("%s is %.6f, want %v", name, c[0], c[1])
		}
	}
}

var twoTreatments = iv.Settings{Treatments: []string{"a", "b"}, Instruments: []string{"z1", "z2", "z3"}, Controls: []string{"c"}}

// weightedPanel has two treatments, with the effects 1 and −2, and 40 clusters. A tenth of its weights are 0.
func weightedPanel(t *testing.T) *data.Table {
	table := simulate(t, 400, 1, func(s *mlmc.Stream) []float64 {
		z1, z2, z3, c, u := s.Normal(), s.Normal(), s.Normal(), 3+s.Normal(), s.Normal()
		a, b := z1+z3+c+u, 10*(z2+z1/2-u+s.Normal())
		return []float64{a, b, c, z1, z2, z3, a - 2*b + c + u*(1+math.Abs(z1))}
	}, "a", "b", "c", "z1", "z2", "z3", "y")
	weights, groups := make([]float64, 400), make([]int, 400)
	for i := range weights {
		weights[i], groups[i] = float64(i%10), i/10
	}
	return testkit.Must(testkit.Must(table.WithWeights(weights))(t).WithGroups(groups))(t)
}

func TestWeightedClusteredTwoStageLeastSquaresIsTheTextbooks(t *testing.T) {
	table := weightedPanel(t)
	x, z, y, row := mat.NewDense(400, 4, nil), mat.NewDense(400, 5, nil), mat.NewVecDense(400, nil), make([]float64, 6)
	for i, weight := range table.Weights() {
		table.Row(row, i)
		w := math.Sqrt(weight)
		x.SetRow(i, []float64{w * row[0], w * row[1], w * row[2], w})
		z.SetRow(i, []float64{w * row[2], w * row[3], w * row[4], w * row[5], w})
		y.SetVec(i, w*table.Target(i))
	}
	var first, fitted, square, hat mat.Dense
	var b, residual mat.VecDense
	errFirst := first.Solve(z, x)
	fitted.Mul(z, &first)
	square.Mul(fitted.T(), &fitted)
	if err := hat.Solve(&square, fitted.T()); err != nil || errFirst != nil {
		t.Fatal(err, errFirst)
	}
	b.MulVec(&hat, y)
	residual.MulVec(x, &b)
	residual.SubVec(y, &residual)

	f := solve(t, table, twoTreatments)
	slopes, intercept, _ := f.model.Coefficients()
	if got := slices.Concat(slopes, []float64{intercept}); !mat.EqualApprox(mat.NewVecDense(4, got), &b, 1e-9) {
		t.Errorf("the coefficients are %v, want %v", got, b.RawVector().Data)
	}
	const n, k, clusters = 360.0, 4, 40.0
	for j, e := range f.effects {
		var robust, clustered, spread, total float64
		for i := range 400 {
			part := hat.At(j, i) * residual.AtVec(i)
			robust, spread, total = robust+part*part, spread+hat.At(j, i)*hat.At(j, i), total+part
			if i%10 == 9 {
				clustered, total = clustered+total*total, 0
			}
		}
		got := []float64{e.TwoStage.Value, e.ClassicalStdErr, e.RobustStdErr, e.TwoStage.StdErr, e.Average.StdErr}
		clustered = math.Sqrt(clustered * clusters / (clusters - 1) * (n - 1) / (n - k))
		want := []float64{b.AtVec(j), math.Sqrt(spread * mat.Dot(&residual, &residual) / (n - k)), math.Sqrt(robust * n / (n - k)), clustered, clustered}
		if !mat.EqualApprox(mat.NewVecDense(5, got), mat.NewVecDense(5, want), 1e-9) {
			t.Errorf("%s has %v, want %v", e.Treatment, got, want)
		}
	}
}

func TestANamedEstimatorTrainsTowardsTheClosedForm(t *testing.T) {
	table := weightedPanel(t)
	exact := solve(t, table, twoTreatments)
	trained := find(t, models.Linear(), table, twoTreatments, trainers.Config{Estimator: mlmc.Squared{Level: 5}, Budget: 4_000_000})
	if exact.result.Stop != trainers.StopExact || exact.result.Samples != 0 || trained.result.Stop != trainers.StopBudget {
		t.Errorf("the runs stop by %s and %s", exact.result.Stop, trained.result.Stop)
	}
	for j, e := range exact.effects {
		if got := trained.effects[j].Average.Value; got == e.Average.Value || math.Abs(got-e.Average.Value) > e.Average.StdErr {
			t.Errorf("%s is trained to %v, and the closed form is %+v", e.Treatment, got, e.Average)
		}
	}
}

// The instruments are weak, and they and the confounder are the same within each of 30 clusters.
func TestAndersonRubinCoversWhereTheUsualIntervalDoesNot(t *testing.T) {
	const tables = 300
	groups := make([]int, 150)
	for i := range groups {
		groups[i] = i / 5
	}
	var robust, usual, unbounded int
	for seed := range uint64(tables) {
		shared, i := make([]float64, 5), 0
		table := simulate(t, len(groups), seed, func(s *mlmc.Stream) []float64 {
			if i++; i%5 == 1 {
				s.Normals(shared)
			}
			x := 0.3*shared[0] + shared[4] + 0.3*s.Normal()
			return []float64{x, shared[0], shared[1], shared[2], shared[3], x + 2*shared[4] + 0.3*s.Normal()}
		}, "x", "a", "b", "c", "d", "y")
		e := solve(t, testkit.Must(table.WithGroups(groups))(t), iv.Settings{Treatments: []string{"x"}, Instruments: []string{"a", "b", "c", "d"}}).effects[0]
		robust += count(e.AndersonRubin[0] <= 1 && 1 <= e.AndersonRubin[1])
		usual += count(covers(e.TwoStage, 1))
		unbounded += count(math.IsInf(e.AndersonRubin[1], 1))
	}
	if least := int(0.95*tables - 3*math.Sqrt(0.95*0.05*tables)); robust < least || usual >= least || unbounded == tables || unbounded == 0 {
		t.Errorf("of %d intervals, %d cover and %d are unbounded; %d of the usual ones cover", tables, robust, unbounded, usual)
	}
}

func TestDoubtfulInstrumentsAreWarnedOf(t *testing.T) {
	for words, row := range map[string]func(z1, z2, u, v float64) (a, b, y float64){
		"":                          func(z1, z2, u, v float64) (_, _, _ float64) { return z1 + z2 + u, 0, u + v },
		"the instruments are weak":  func(_, _, u, v float64) (_, _, _ float64) { return u, 0, u + v },
		"lead to different effects": func(z1, z2, u, v float64) (_, _, _ float64) { return z1 + z2 + u, 0, z2 + u + v },
		"over 99.9%":                func(z1, _, u, v float64) (_, _, _ float64) { return z1 + u/1000, 0, v },
		// Each treatment has an F in the hundreds by itself.
		`the first stage of "b"`: func(z1, z2, u, v float64) (_, _, _ float64) { return z1 + z2 + u, z1 + z2 + v, u },
	} {
		table := simulate(t, 500, 1, func(s *mlmc.Stream) []float64 {
			z1, z2 := s.Normal(), s.Normal()
			a, b, y := row(z1, z2, s.Normal(), s.Normal())
			return []float64{a, b, z1, z2, y}
		}, "a", "b", "z1", "z2", "y")
		s := iv.Settings{Treatments: []string{"a"}, Instruments: []string{"z1", "z2"}}
		if strings.Contains(words, `"b"`) {
			s.Treatments = []string{"a", "b"}
		}
		wantWarning(t, solve(t, table, s), words)
	}
	groups := make([]int, 1000)
	for i := range groups {
		groups[i] = i % 8
	}
	wantWarning(t, solve(t, testkit.Must(linearTruth(t, 1).WithGroups(groups))(t), fiveControls), "only 8 clusters")

	for i := range groups {
		groups[i] = i % 3
	}
	f := solve(t, testkit.Must(linearTruth(t, 1).WithGroups(groups))(t), iv.Settings{Treatments: []string{"x"}, Instruments: []string{"z", "c1"}})
	if wantWarning(t, f, "as many instruments as clusters"); !math.IsNaN(f.effects[0].RobustF) {
		t.Errorf("the robust F is %v", f.effects[0].RobustF)
	}
}

func TestABadStudyIsRefused(t *testing.T) {
	table := simulate(t, 300, 1, func(s *mlmc.Stream) []float64 {
		z, c, d, u := s.Normal(), s.Normal(), s.Normal(), s.Normal()
		x := z + c*d + u
		return []float64{x, 12 * x, x - c, z, c, d, c * d, u}
	}, "x", "months", "rest", "z", "c", "d", "cd", "y")
	study := func(treatments, instruments, controls string) iv.Settings {
		return iv.Settings{Treatments: strings.Fields(treatments), Instruments: strings.Fields(instruments), Controls: strings.Fields(controls)}
	}
	few := make([]int, 300)
	few[0] = 1
	for words, c := range map[string]struct {
		iv.Settings
		net    models.Network
		groups []int
	}{
		`the instrument "months" is the treatment "x"`: {Settings: study("x", "z months", "")},
		"an exact combination":                         {Settings: study("x", "rest", "c")},
		"need as many instruments":                     {Settings: study("x c", "z", "")},
		"cannot tell the treatments apart":             {Settings: study("x months", "z c", "")},
		"in one cluster":                               {Settings: study("x", "z", ""), groups: make([]int, 300)},
		"at least 10 clusters":                         {study("x", "z", ""), network, few},
		"are functions of the controls":                {Settings: study("x", "cd", "c d"), net: network},
		"has 2 outputs":                                {Settings: study("x", "z", ""), net: models.MLP(4, 2)},
		"needs an intercept":                           {Settings: study("x", "z", ""), net: network.WithoutBias()},
		"must be a share below 1":                      {Settings: iv.Settings{Validation: math.NaN()}},
	} {
		_, err := iv.NewStudy(t.Context(), c.net, testkit.Must(table.WithGroups(c.groups))(t), c.Settings)
		testkit.WantError(t, err, words)
	}
}
