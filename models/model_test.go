package models_test

import (
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/models"
)

func numbered(width int) models.Spec { return models.Spec{Schema: data.Schema{Numbered: width}} }

// scaledSpec has three named features, and uses every kind of scaling.
func scaledSpec() models.Spec {
	return models.Spec{
		Schema: must(data.FromRows([][]float64{{1, 2, 3}}, []float64{4}, "time", "spot", "größe", "price")).Schema(),
		Scaling: models.Scaling{
			InputMean: []float64{0.1, -1.0 / 3, 0}, InputScale: []float64{2, 0.7, 0},
			OutputMean: 100, OutputScale: math.Pi, UnitRows: true,
		},
		Task:     "hedge",
		Settings: map[string]float64{"strike": 1.1},
	}
}

func randomModel(net models.Network, spec models.Spec) *models.Model {
	return must(models.New(net, normals(1, must(net.Compile(spec.Schema.Width())).Dim()), spec))
}

func randomRows(rows, width int) [][]float64 {
	return slices.Collect(slices.Chunk(normals(2, rows*width), width))
}

func TestPredictionsAreInTheDatasUnits(t *testing.T) {
	rows := append(randomRows(4, 3), []float64{0, 0, 0})
	var seen []float64
	for _, x := range rows {
		norm := max(floats.Norm(x, 2), math.SmallestNonzeroFloat64)
		seen = append(seen, (x[0]/norm-0.1)/2, (x[1]/norm+1.0/3)/0.7, x[2]/norm)
	}
	for _, net := range []models.Network{models.Linear(), models.Linear().WithoutBias(), models.MLP(1), models.MLP(5, 2)} {
		net = net.WithPrecision(autodiff.Float64)
		m := randomModel(net, scaledSpec())
		want, _ := step(must(net.Compile(3)), m.Params(), seen, make([]float64, len(rows)*m.Outputs()))
		floats.Scale(math.Pi, want)
		floats.AddConst(100, want)
		wantClose(t, net.String(), must(m.Predict(rows)), want, 1e-14)
		wantClose(t, net.String()+" on a table", must(m.PredictTable(must(data.FromRows(rows, nil)))), want, 1e-14)

		weights, intercept, ok := m.Coefficients()
		if ok != net.IsLinear() {
			t.Errorf("Coefficients of %v: ok is %v", net, ok)
		} else if ok {
			wantClose(t, "from coefficients", []float64{intercept + floats.Dot(weights, rows[0])/floats.Norm(rows[0], 2)}, want[:1], 1e-14)
		}
	}
}

func TestARowPredictsTheSameInAnyCompany(t *testing.T) {
	m, rows := randomModel(models.MLP(20, 2), numbered(100)), randomRows(1500, 100) // several batches
	want := must(m.Predict(rows))
	var group sync.WaitGroup
	for first := range 4 {
		group.Go(func() {
			for i := first; i < len(rows); i += 4 {
				wantClose(t, "one row", must(m.Predict(rows[i:i+1])), want[2*i:][:2], 0)
			}
		})
	}
	group.Wait()
	if none := must(m.Predict(nil)); len(none) != 0 {
		t.Errorf("no rows give %v", none)
	}
}

func TestAnUnknownValueGivesNaNInItsRowAlone(t *testing.T) {
	firstColumn := onShape([]int{2}, plain(func(x *gorgonia.Node) (*gorgonia.Node, error) { return models.Slice(x, 1, 0, 1) }))
	for _, net := range []models.Network{models.Linear(), models.MLP(4, 1), firstColumn} {
		y := must(randomModel(net, numbered(2)).Predict([][]float64{{1, math.NaN()}, {1, 2}, {1, math.Inf(1)}}))
		if !math.IsNaN(y[0]) || math.IsNaN(y[1]) || !math.IsNaN(y[2]) {
			t.Errorf("network %v predicts %v", net, y)
		}
	}
}

func TestAWideLinearModelKeepsATableSparse(t *testing.T) {
	const rows, width = 2000, 1_000_000
	var text strings.Builder
	text.WriteString("0\n")
	for i := 1; i < rows; i++ {
		fmt.Fprintf(&text, "1 %d:3 %d:-4\n", i, width)
	}
	table := must(data.ReadFrom(strings.NewReader(text.String()), "wide", data.Options{}))
	m := randomModel(models.Linear(), models.Spec{Schema: table.Schema(), Scaling: models.Scaling{UnitRows: true}})
	w := m.Params()
	want := []float64{w[width]}
	for i := 1; i < rows; i++ {
		want = append(want, 0.6*w[i-1]-0.8*w[width-1]+w[width])
	}

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got := must(m.PredictTable(table))
	runtime.ReadMemStats(&after)
	wantClose(t, "predictions", got, want, 1e-15)
	if bytes := after.TotalAlloc - before.TotalAlloc; bytes >= 8*width {
		t.Errorf("predicting allocated %d bytes, which is room for a dense row", bytes)
	}
}

func TestPredictRefusesOtherFeatures(t *testing.T) {
	m := randomModel(models.Linear(), scaledSpec())
	_, err := m.Predict([][]float64{{1, 2, 3}, {1, 2}})
	testkit.WantError(t, err, "rows[1] has 2 values, but the model takes 3")
	for phrase, table := range map[string]*data.Table{
		"table is nil":      nil,
		"has 2 features":    must(data.FromRows(randomRows(1, 2), nil)),
		`"time" is missing`: must(data.FromRows(randomRows(1, 3), nil, "spot", "date", "größe")),
	} {
		_, err := m.PredictTable(table)
		testkit.WantError(t, err, phrase)
	}
}

func TestNewRefusesWhatCannotPredict(t *testing.T) {
	type arguments struct {
		net    models.Network
		params []float64
		models.Spec
	}
	for phrase, spoil := range map[string]func(*arguments){
		"has 4 parameters, not 3":      func(a *arguments) { a.params = a.params[:3] },
		`parameter "0.bias" holds NaN`: func(a *arguments) { a.params[3] = math.Inf(1) },
		"schema has no features":       func(a *arguments) { a.Spec = models.Spec{} },
		"has 1 means":                  func(a *arguments) { a.Scaling.InputMean = []float64{1} },
		"scaling holds NaN":            func(a *arguments) { a.Scaling.OutputScale = math.NaN() },
		`setting "strike" is NaN`:      func(a *arguments) { a.Settings["strike"] = math.NaN() },
		"2 classes, not 1":             func(a *arguments) { a.Classes = []string{"yes"} },
		"classifier has one output":    func(a *arguments) { a.net, a.Classes = models.MLP(3), []string{"no", "yes"} },
		"coefficients overflow":        func(a *arguments) { a.params[0], a.Scaling.InputScale[0] = 1e300, 1e-300 },
	} {
		a := arguments{models.Linear(), make([]float64, 4), scaledSpec()}
		spoil(&a)
		_, err := models.New(a.net, a.params, a.Spec)
		testkit.WantError(t, err, phrase)
	}
}

func TestAModelSharesNoMemory(t *testing.T) {
	params, spec := normals(1, 4), scaledSpec()
	m := must(models.New(models.Linear(), params, spec))
	params[0], m.Params()[1] = 7, 7
	for _, s := range []models.Spec{spec, m.Spec()} {
		s.Scaling.InputMean[0], s.Scaling.InputScale[0], s.Settings["strike"], s.Schema.Columns[0].Name = 7, 7, 7, "changed"
	}
	if !slices.Equal(m.Params(), normals(1, 4)) || !reflect.DeepEqual(m.Spec(), scaledSpec()) {
		t.Errorf("the model changed to %v and %+v", m.Params(), m.Spec())
	}
}
