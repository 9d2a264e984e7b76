package catalog

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
)

// A column is one column of predictions.
type column struct {
	name string
	cell func(row int) string
}

func numbers(name string, values []float64, stride, offset int) column {
	return column{name, func(row int) string { return formatNumber(values[row*stride+offset]) }}
}

// formatNumber writes the shortest text that reads back as the same number.
func formatNumber(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// Predict writes a model's predictions for a file as CSV, with a header and a row
// for each of the file's. A row with a missing value gives NaN.
func Predict(w io.Writer, m *models.Model, path string, format data.Format, notify func(string)) error {
	spec, predict := m.Spec(), predictValues
	switch {
	case spec.Task == "hedge":
		spec.Schema = data.Schema{Named: true, SourceColumns: 2, Columns: []data.Column{{Name: "time", Position: 1}, {Name: "spot", Position: 2}}}
		predict = predictRatios
	case spec.Task == "iv":
		predict = predictEffects
	case spec.Task == "contrastive":
		predict = predictEmbeddings
	case spec.Classes != nil:
		predict = predictClasses
	}
	t, err := data.ReadLike(path, spec.Schema, format)
	if err != nil {
		return err
	}
	for _, notice := range t.Notices() {
		notify(notice)
	}
	columns, err := predict(m, t)
	if err != nil {
		return err
	}
	return writeColumns(w, columns, t.Len())
}

func writeColumns(w io.Writer, columns []column, rows int) error {
	out, record := csv.NewWriter(w), make([]string, len(columns))
	for row := -1; row < rows; row++ {
		for j, c := range columns {
			if record[j] = c.name; row >= 0 {
				record[j] = c.cell(row)
			}
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func predictValues(m *models.Model, t *data.Table) (columns []column, err error) {
	values, err := m.PredictTable(t)
	if m.Outputs() == 1 {
		return []column{numbers("prediction", values, 1, 0)}, err
	}
	for j := range m.Outputs() {
		columns = append(columns, numbers(fmt.Sprint("prediction_", j+1), values, m.Outputs(), j))
	}
	return columns, err
}

// predictClasses gives the likelier class, and the probability of the second.
func predictClasses(m *models.Model, t *data.Table) ([]column, error) {
	logits, err := m.PredictTable(t)
	classes, probabilities := m.Spec().Classes, slices.Clone(logits)
	for i, logit := range logits {
		probabilities[i] = 1 / (1 + math.Exp(-logit))
	}
	class := func(row int) string {
		switch {
		case logits[row] > 0:
			return data.SafeCell(classes[1])
		case logits[row] <= 0:
			return data.SafeCell(classes[0])
		}
		return "NaN"
	}
	return []column{{"prediction", class}, numbers("probability", probabilities, 1, 0)}, err
}

func predictEffects(m *models.Model, t *data.Table) ([]column, error) {
	columns, err := predictValues(m, t)
	if err != nil {
		return nil, err
	}
	effects, err := losses.Effects(m, rowsOf(t, t.Width()))
	return append(columns, numbers("effect", effects, 1, 0)), err
}

func predictRatios(m *models.Model, t *data.Table) ([]column, error) {
	strategy, err := losses.NewStrategy(m)
	if err != nil {
		return nil, err
	}
	var times, spots []float64
	for i, row := range rowsOf(t, 2) {
		if row[1] <= 0 {
			return nil, fmt.Errorf("row %d has spot %v; a spot must be positive", i+1, row[1])
		}
		times, spots = append(times, row[0]), append(spots, row[1])
	}
	ratios, err := strategy.Ratios(times, spots)
	return []column{numbers("hedge_ratio", ratios, 1, 0)}, err
}
