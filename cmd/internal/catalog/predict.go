package catalog

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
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

func numbers(name string, values []float64) column {
	return column{name, func(row int) string { return formatNumber(values[row]) }}
}

// formatNumber writes the shortest text that reads back as the same number.
func formatNumber(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// Predict writes a model's predictions for a file as CSV, with a header and a row
// for each of the file's. A row with a missing value gives NaN.
func Predict(w io.Writer, m *models.Model, path string, format data.Format, notify func(string)) error {
	spec, predict := m.Spec(), predictTable
	switch spec.Task {
	case "hedge":
		spec.Schema, predict = namedColumns("time", "spot"), predictRatios
	case "dated hedge":
		strategy, err := losses.NewDatedStrategy(m)
		if err != nil {
			return err
		}
		spec.Schema = namedColumns(strategy.Columns()...)
		predict = func(_ *models.Model, t *data.Table) ([]column, error) { return predictHoldings(strategy, t) }
	case "iv":
		predict = predictEffects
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
	return writeTable(w, columns, t.Len())
}

func writeTable(w io.Writer, columns []column, rows int) error {
	out := csv.NewWriter(w)
	if err := writeColumns(out, columns, rows, true); err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}

func writeColumns(out *csv.Writer, columns []column, rows int, withHeader bool) error {
	record, first := make([]string, len(columns)), 0
	if withHeader {
		first = -1
	}
	for row := first; row < rows; row++ {
		for j, c := range columns {
			if record[j] = c.name; row >= 0 {
				record[j] = c.cell(row)
			}
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	return nil
}

func predictTable(m *models.Model, t *data.Table) ([]column, error) {
	predictions, err := m.PredictTable(t)
	if err != nil {
		return nil, err
	}
	return predictedColumns(m, predictions)
}

// predictedColumns names a model's predictions: classes, embeddings or numbers.
func predictedColumns(m *models.Model, predictions []float64) (columns []column, err error) {
	spec, width := m.Spec(), m.Outputs()
	switch {
	case spec.Classes != nil:
		return classColumns(m, predictions)
	case width == 1 && spec.Task != "contrastive":
		return []column{numbers("prediction", predictions)}, nil
	}
	name, format := "prediction_", formatNumber
	if spec.Task == "contrastive" {
		name, format = "embedding_", formatEmbedding
	}
	for j := range width {
		columns = append(columns, column{name + strconv.Itoa(j+1), func(row int) string { return format(predictions[row*width+j]) }})
	}
	return columns, nil
}

// formatEmbedding spares a float32 the digits that it never had.
func formatEmbedding(v float64) string {
	if float64(float32(v)) == v {
		return strconv.FormatFloat(v, 'g', -1, 32)
	}
	return formatNumber(v)
}

// classColumns gives the likeliest class, and the probability of each. Of two classes, it gives
// that of the second.
func classColumns(m *models.Model, logits []float64) ([]column, error) {
	predicted, probabilities, err := m.Classify(logits)
	probability := func(name string, class int) column {
		return column{name, func(row int) string { return formatNumber(probabilities[row][class]) }}
	}
	columns := []column{{"prediction", func(row int) string { return data.SafeCell(cmp.Or(predicted[row], "NaN")) }}}
	classes := m.Spec().Classes
	if len(classes) == 2 {
		return append(columns, probability("probability", 1)), err
	}
	for k, class := range classes {
		columns = append(columns, probability("probability_"+class, k))
	}
	return columns, err
}

func predictEffects(m *models.Model, t *data.Table) ([]column, error) {
	columns, err := predictTable(m, t)
	if err != nil {
		return nil, err
	}
	effects, err := losses.Effects(m, rowsOf(t, t.Width()))
	if err != nil {
		return nil, err
	}
	treatments := len(effects) / max(1, t.Len())
	if treatments <= 1 {
		return append(columns, numbers("effect", effects)), nil
	}
	for j, name := range m.Spec().Schema.Names()[:treatments] {
		columns = append(columns, column{"effect_" + name, func(row int) string { return formatNumber(effects[row*treatments+j]) }})
	}
	return columns, nil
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
	return []column{numbers("hedge_ratio", ratios)}, err
}

func predictHoldings(strategy *losses.DatedStrategy, t *data.Table) ([]column, error) {
	holdings, err := strategy.Holdings(rowsOf(t, t.Width()))
	assets := strategy.Assets()
	if assets == 1 {
		return []column{numbers("hedge_ratio", holdings)}, err
	}
	var columns []column
	for j := range assets {
		columns = append(columns, column{"hedge_ratio_" + strconv.Itoa(j+1), func(row int) string { return formatNumber(holdings[row*assets+j]) }})
	}
	return columns, err
}

func namedColumns(names ...string) data.Schema {
	s := data.Schema{Named: true, SourceColumns: len(names)}
	for j, name := range names {
		s.Columns = append(s.Columns, data.Column{Name: name, Position: j + 1})
	}
	return s
}
