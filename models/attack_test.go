package models_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/models"
)

var attackRadii = []float64{0, 0.05, 0.2, 0.5, 1.5}

func classifierSpec(width, classes int) models.Spec {
	spec := numbered(width)
	for k := range classes {
		spec.Classes = append(spec.Classes, strconv.Itoa(k))
	}
	return spec
}

// ownLabels returns rows with the classes that a model predicts for them.
func ownLabels(m *models.Model, rows [][]float64) *data.Table {
	classes, _, _ := m.Classify(must(m.Predict(rows)))
	targets := make([]float64, len(rows))
	for i, class := range classes {
		targets[i] = float64(slices.Index(m.Spec().Classes, class))
	}
	return must(data.FromRows(rows, targets))
}

// A linear classifier's row is safe while each margin exceeds the radius times the norm of its slope.
func TestAnAttackOnALinearClassifierIsExact(t *testing.T) {
	units, rows := []float64{1, 3, 0, 0.5}, randomRows(300, 4)
	for _, c := range []struct{ outputs, classes int }{{1, 2}, {2, 2}, {9, 9}} {
		spec := classifierSpec(4, c.classes)
		spec.Scaling = models.Scaling{InputMean: []float64{0.1, 0, -0.2, 0}, InputScale: []float64{2, 0.7, 1, 0.3}}
		params := normals(1, 5*c.outputs)
		floats.Scale(1e4, params) // so sure that the cross-entropy is flat
		m := must(models.New(models.MLP(c.outputs).WithPrecision(autodiff.Float64), params, spec))
		logits := func(row []float64) []float64 {
			return append(make([]float64, c.classes-c.outputs), must(m.Predict([][]float64{row}))...)
		}
		want := make([]float64, len(attackRadii))
		for _, row := range rows {
			at := logits(row)
			own, squares := floats.MaxIdx(at), make([]float64, c.classes)
			for j, unit := range units {
				moved := slices.Clone(row)
				moved[j] += unit
				change := floats.SubTo(make([]float64, c.classes), logits(moved), at)
				for k := range squares {
					squares[k] += (change[own] - change[k]) * (change[own] - change[k])
				}
			}
			distance := math.Inf(1)
			for k := range at {
				if k != own {
					distance = min(distance, (at[own]-at[k])/math.Sqrt(squares[k]))
				}
			}
			for k, radius := range attackRadii {
				if distance > radius {
					want[k] += 1.0 / 300
				}
			}
		}
		if got := must(m.UnderAttack(t.Context(), ownLabels(m, rows), models.Attack{Radii: attackRadii, Units: units})); !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("with %+v the accuracies are %.4f, want %.4f", c, got, want)
		}
	}
}

// A linear regression's worst error is |error| + radius·‖w‖.
func TestAnAttackOnALinearRegressionIsExact(t *testing.T) {
	spec := numbered(3)
	spec.Scaling = models.Scaling{InputScale: []float64{2, 0.7, 1}, OutputMean: 1, OutputScale: -3}
	m, rows, targets, weights := randomModel(models.Linear(), spec), randomRows(40, 3), normals(3, 40), floats.Span(make([]float64, 40), 0, 1)
	got := must(m.UnderAttack(t.Context(), must(must(data.FromRows(rows, targets)).WithWeights(weights)), models.Attack{Radii: attackRadii}))
	w, _, _ := m.Coefficients()
	for k, radius := range attackRadii {
		worst := must(m.Predict(rows))
		for i, prediction := range worst {
			worst[i] = math.Pow(math.Abs(prediction-targets[i])+radius*floats.Norm(w, 2), 2)
		}
		if want := stat.Mean(worst, weights); math.Abs(got[k]-want) > 1e-9*want {
			t.Errorf("at radius %v the error is %v, want %v", radius, got[k], want)
		}
	}
}

// The logit is the sum of four pixels less a threshold. Two pixels are white already, and one is
// 0.2 below that, so a shift of length 0.5 adds at most 0.2 + √(0.5² − 0.2²).
func TestAttackedPixelsStayInRange(t *testing.T) {
	table := must(data.FromPixels([]byte{255, 255, 204, 0}, 1, 2, 2, []string{"dark"})).Table()
	reach := 2.8 + 0.2 + math.Sqrt(0.21)
	for threshold, want := range map[float64]float64{reach - 0.001: 0, reach + 0.001: 1} {
		spec := models.Spec{Schema: table.Schema(), Classes: []string{"dark", "light"}}
		m := must(models.New(models.Linear(), []float64{1, 1, 1, 1, -255 * threshold}, spec))
		if got := must(m.UnderAttack(t.Context(), table, models.Attack{Radii: []float64{0.5}})); got[0] != want {
			t.Errorf("with the threshold %.4f the accuracy is %v, want %v", threshold, got[0], want)
		}
	}
}

// In two dimensions a fine grid finds the worst shift.
func TestAnAttackOnANetworkMatchesAGridSearch(t *testing.T) {
	net := models.Custom("dropout", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		hidden := gorgonia.Must(autodiff.ReLU.Apply(gorgonia.Must(models.Dense(b, "in", x, 16))))
		return models.Dense(b, "out", gorgonia.Must(b.Dropout(hidden, 0.5)), 5)
	})
	m, rows := randomModel(net, classifierSpec(2, 5)), randomRows(100, 2)
	table, attack := ownLabels(m, rows), models.Attack{Radii: attackRadii, Workers: 1}
	got := must(m.UnderAttack(t.Context(), table, attack))
	for k, radius := range attackRadii {
		var safe float64
		for i, row := range rows {
			var grid [][]float64
			for p := range 500 {
				sin, cos := math.Sincos(2 * math.Pi * float64(p) / 100)
				length := radius * float64(1+p/100) / 5
				grid = append(grid, []float64{row[0] + length*cos, row[1] + length*sin})
			}
			classes, _, _ := m.Classify(must(m.Predict(grid)))
			if !slices.ContainsFunc(classes, func(class string) bool { return class != table.Label(i) }) {
				safe++
			}
		}
		if math.Round(100*got[k]) != safe {
			t.Errorf("at radius %v the accuracy is %v, and %v of 100 rows withstand the grid", radius, got[k], safe)
		}
	}
	attack.Workers = 3
	if shared := must(m.UnderAttack(t.Context(), table, attack)); !slices.Equal(shared, got) {
		t.Errorf("three workers give %v, and one gives %v", shared, got)
	}
}

// The logit is 10·max(x − 1, 0) − 1, which is flat around the row at 0 and positive from 1.1 on.
func TestAnAttackLeavesAFlatRegion(t *testing.T) {
	m := must(models.New(models.MLP(1, 1), []float64{1, -1, 10, -1}, classifierSpec(1, 2)))
	got := must(m.UnderAttack(t.Context(), ownLabels(m, [][]float64{{0}}), models.Attack{Radii: []float64{1.09, 1.11}}))
	if !slices.Equal(got, []float64{1, 0}) {
		t.Errorf("the accuracies are %v, want 1 and 0", got)
	}
}

func TestAnAttackRefusesMisuse(t *testing.T) {
	m, rows, one := randomModel(models.Linear(), numbered(2)), randomRows(3, 2), []float64{1}
	table := must(data.FromRows(rows, normals(3, 3)))
	for words, attack := range map[string]models.Attack{
		"Radii is []": {}, "rise": {Radii: []float64{2, 1}}, "Units": {Radii: one, Units: one},
		"Low": {Radii: one, Low: 1}, "Steps": {Radii: one, Steps: -1},
	} {
		_, err := m.UnderAttack(t.Context(), table, attack)
		testkit.WantError(t, err, words)
	}
	_, err := m.UnderAttack(t.Context(), must(data.FromRows(rows, nil)), models.Attack{Radii: one})
	testkit.WantError(t, err, "target")
	_, err = randomModel(models.MLP(2), numbered(2)).UnderAttack(t.Context(), table, models.Attack{Radii: one})
	testkit.WantError(t, err, "predicts 2")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := m.UnderAttack(ctx, table, models.Attack{Radii: one}); !errors.Is(err, context.Canceled) {
		t.Errorf("after an interrupt the error is %v", err)
	}
}
