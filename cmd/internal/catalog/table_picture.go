package catalog

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/models"
)

// someRows returns a random part of a table with at most n rows.
func someRows(t *data.Table, n int) (*data.Table, error) {
	if t.Len() <= n {
		return t, nil
	}
	t, err := t.WithGroups(nil) // which a split would keep whole
	if err != nil {
		return nil, err
	}
	_, part, err := t.Split(float64(n)/float64(t.Len()), 0)
	return part, err
}

// fitPicture sets a model's predictions beside the targets, on rows that it was not
// trained on if there are any.
func fitPicture(rows splits) Picture {
	return func(result Trained) (*report.Section, error) {
		all, kind := rows.train, "training"
		if rows.heldOut != nil {
			all, kind = rows.heldOut, "held-out"
		} else if rows.validation != nil {
			all, kind = rows.validation, "validation"
		}
		most, charts := mostDrawn, regressionCharts
		if result.Model.Spec().Classes != nil { // the rows are counted, and not drawn
			most, charts = 10*mostDrawn, classCharts
		}
		t, err := someRows(all, min(most, max(100, 1<<28/len(result.Params))))
		if err != nil {
			return nil, err
		}
		predictions, err := result.Model.PredictTable(t)
		if err != nil {
			return nil, err
		}
		s := newSection("The fit", fmt.Sprintf("On %s %s rows.", someOf(t.Len(), all.Len()), kind))
		s.Charts, err = charts(result.Model, t, predictions)
		return s, err
	}
}

// regressionCharts gives predicted against observed, and beside it the fitted
// function if there is one feature, or else the errors.
func regressionCharts(m *models.Model, t *data.Table, predictions []float64) ([]report.Chart, error) {
	observed, target := targetsOf(t), cmp.Or(t.Schema().Target, "target")
	ends := []float64{slices.Min(observed), slices.Max(observed)}
	agreement := newChart("Predicted against observed", "observed "+target, "predicted "+target,
		report.Series{Name: "rows", X: observed, Y: predictions, Style: report.Cloud},
		report.Series{Name: "no error", X: ends, Y: ends, Style: report.Reference})
	if t.Width() > 1 {
		misses := report.Series{Name: "rows", Style: report.Cloud}
		for i, p := range predictions {
			misses.Add(p, observed[i]-p)
		}
		none := report.Series{Name: "no error", X: []float64{slices.Min(predictions), slices.Max(predictions)}, Y: []float64{0, 0}, Style: report.Reference}
		return []report.Chart{agreement, newChart("Errors", "predicted "+target, "observed less predicted", misses, none)}, nil
	}
	feature := slices.Concat(rowsOf(t, 1)...)
	curve, err := response(m, 0, evenly(slices.Min(feature), slices.Max(feature)), [][]float64{{0}})
	return []report.Chart{agreement, newChart("The fitted function", t.Schema().Names()[0], target,
		report.Series{Name: "rows", X: feature, Y: observed, Style: report.Cloud}, curve)}, err
}

// response returns a model's mean prediction for some rows, as one feature
// of them all takes each of some values.
func response(m *models.Model, feature int, values []float64, rows [][]float64) (report.Series, error) {
	s, rows := report.Series{Name: "fitted"}, slices.Clone(rows)
	for _, v := range values {
		for i := range rows {
			rows[i] = slices.Clone(rows[i])
			rows[i][feature] = v
		}
		predictions, err := m.Predict(rows)
		if err != nil {
			return s, err
		}
		s.Add(v, stat.Mean(predictions, nil))
	}
	return s, nil
}
