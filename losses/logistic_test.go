package losses_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/trainers"
)

// twoClasses returns the same rows, half of whose values are 0, dense and sparse.
func twoClasses(t *testing.T) (dense, sparse *data.Table) {
	var text strings.Builder
	rows, labels, stream := make([][]float64, 60), make([]float64, 60), mlmc.Key(1).Stream()
	for i := range rows {
		rows[i] = []float64{max(0, stream.Normal()), 5 * max(0, stream.Normal()), min(0, stream.Normal())}
		labels[i] = math.Copysign(1, floats.Sum(rows[i])-1+stream.Normal())
		fmt.Fprint(&text, labels[i])
		for j, v := range rows[i] {
			if v != 0 {
				fmt.Fprintf(&text, " %d:%v", j+1, v)
			}
		}
		text.WriteString("\n")
	}
	return testkit.Must(data.FromRows(rows, labels))(t), testkit.Must(data.ReadFrom(strings.NewReader(text.String()), "rows", data.Options{}))(t)
}

func TestLogisticRegressionIsTheLossOfItsModel(t *testing.T) {
	dense, sparse := twoClasses(t)
	for _, s := range []losses.Logistic{{}, {L2: 0.1}, {Raw: true, L2: 0.1}, {UnitRows: true, NoIntercept: true}} {
		for _, table := range []*data.Table{dense, sparse} {
			p := testkit.Must(losses.LogisticRegression(table, s))(t)
			checkConformance(t, p, mlmctest.Options{})
			x := typicalPoint(p)
			want := s.L2 / 2 * floats.Dot(x[:3], x[:3])
			for i, logit := range testkit.Must(testkit.Must(p.Model(x))(t).PredictTable(table))(t) {
				want += math.Log1p(math.Exp(-table.Target(i)*logit)) / 60
			}
			if got := testkit.Must(mlmc.Evaluate(t.Context(), p, x, mlmc.Evaluation{}))(t); !got.Exact || math.Abs(got.Mean-want) > 1e-12 {
				t.Errorf("%+v: the objective is %+v, want %v", s, got, want)
			}
		}
	}
}

func TestLogisticSmoothnessIsAQuarterOfTheRowsCurvature(t *testing.T) {
	_, table := twoClasses(t)
	second, row, longest := mat.NewSymDense(4, nil), []float64{0, 0, 0, 1}, 0.0
	for i := range table.Len() {
		table.Row(row[:3], i)
		second.SymRankOne(second, 1.0/60, mat.NewVecDense(4, row))
		longest = max(longest, floats.Dot(row, row))
	}
	var eigen mat.EigenSym
	eigen.Factorize(second, false)
	h := testkit.Must(losses.LogisticRegression(table, losses.Logistic{Raw: true, L2: 0.5}))(t).Hints()
	got, want := []float64{h.Smoothness, h.TermSmoothness}, []float64{eigen.Values(nil)[3]/4 + 0.5, longest/4 + 0.5}
	if !floats.EqualApprox(got, want, 1e-4) {
		t.Errorf("the constants are %v, want %v", got, want)
	}
}

func TestMICEStopsAtTheLogisticMinimum(t *testing.T) {
	p := testkit.Must(losses.LogisticRegression(publicTable(t, "heart_scale", data.Options{}), losses.Logistic{L2: 1e-4, Raw: true, NoIntercept: true}))(t)
	result := testkit.Must(trainers.Train(t.Context(), p, trainers.Config{Tolerance: 1e-12}))(t)
	const byNewton = 0.3525209370
	if got := testkit.Must(mlmc.Evaluate(t.Context(), p, result.Params, mlmc.Evaluation{}))(t).Mean; math.Abs(got-byNewton) > 1e-9 {
		t.Errorf("it stops at %.10f, want %.10f", got, byNewton)
	}
}

// Once standardized, the rare indicators of w1a make a few rows thousands of times
// as steep as the whole sum.
func TestLongFiniteSumMethodsDescendDespiteRareSteepRows(t *testing.T) {
	testkit.SkipUnlessLong(t)
	p := testkit.Must(losses.LogisticRegression(publicTable(t, "w1a", data.Options{}), losses.Logistic{L2: 1e-4}))(t)
	for _, e := range []mlmc.Estimator{mlmc.MICE{}, mlmc.SVRG{}, mlmc.SARAH{}, mlmc.SAGA{}} {
		result := testkit.Must(trainers.Train(t.Context(), p, trainers.Config{Estimator: e, Optimizer: trainers.SGD{}, Budget: 2_000_000}))(t)
		if got := testkit.Must(mlmc.Evaluate(t.Context(), p, result.Params, mlmc.Evaluation{}))(t).Mean; got > math.Ln2/4 {
			t.Errorf("%T ends at %v, from ln 2", e, got)
		}
	}
}
