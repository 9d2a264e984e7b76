package instruments

import (
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/models"
)

// Task marks the model of an outcome.
const Task = "iv"

// A Contrast is the change in one treatment across which its effect is taken.
type Contrast struct {
	// Treatment is its place among a model's inputs, and Step the size of the change.
	Treatment int
	Step      float64
	// A treatment with two values goes from Low to the other. Any other is centred on the row's own.
	TwoValued bool
	Low       float64

	first, last int // its column's inputs, which are all 0 in the first of its categories
}

// settingKeys returns the keys under which a model's settings describe the contrast of treatment j.
func settingKeys(j int) (step, low string) {
	if j == 0 {
		return "treatment_step", "treatment_low"
	}
	return fmt.Sprint("treatment_step_", j+1), fmt.Sprint("treatment_low_", j+1)
}

func (d *Design) contrastSettings() map[string]float64 {
	settings, rows := map[string]float64{}, d.Raw(d.Treatments)
	for j, feature := range d.Treatments {
		var values []float64
		for i := 0; i < len(rows) && len(values) <= 2; i++ {
			if d.Rows.Has(i) && !slices.Contains(values, rows[i][j]) {
				values = append(values, rows[i][j])
			}
		}
		step, low := settingKeys(j)
		if settings[step] = d.Scale[feature] / 2; len(values) == 2 {
			settings[low], settings[step] = slices.Min(values), slices.Max(values)-slices.Min(values)
		}
	}
	return settings
}

// Contrasts returns that of each treatment of a model.
func Contrasts(spec models.Spec) (contrasts []Contrast) {
	for j := range spec.Schema.Width() {
		step, low := settingKeys(j)
		c := Contrast{Treatment: j, Step: spec.Settings[step]}
		if c.Step == 0 {
			break
		}
		c.Low, c.TwoValued = spec.Settings[low]
		contrasts = append(contrasts, c)
	}
	first := 0
	for _, column := range spec.Schema.Columns {
		last := first + data.Schema{Columns: []data.Column{column}}.Width()
		for j := first; j < min(last, len(contrasts)); j++ {
			contrasts[j].first, contrasts[j].last = first, last
		}
		first = last
	}
	return contrasts
}

// With returns copies of some rows of a model's inputs, with other values of the treatment.
func (c Contrast) With(rows [][]float64, value func(row []float64) float64) [][]float64 {
	changed := make([][]float64, len(rows))
	for i, row := range rows {
		changed[i] = slices.Clone(row)
		if len(row) >= max(c.last, c.Treatment+1) { // a model refuses a row that is too short
			clear(changed[i][c.first:c.last])
			changed[i][c.Treatment] = value(row)
		}
	}
	return changed
}

// Ends returns some rows as they are before and after the change.
func (c Contrast) Ends(rows [][]float64) (before, after [][]float64) {
	from := func(row []float64) float64 {
		if c.TwoValued {
			return c.Low
		}
		return row[c.Treatment] - c.Step/2
	}
	return c.With(rows, from), c.With(rows, func(row []float64) float64 { return from(row) + c.Step })
}

// Effects returns, for each row, the change in a model's prediction for one more unit of the treatment.
func (c Contrast) Effects(m *models.Model, rows [][]float64) ([]float64, error) {
	before, after := c.Ends(rows)
	outcomes, err := m.Predict(append(before, after...))
	if err != nil {
		return nil, err
	}
	effects := make([]float64, len(rows))
	for i := range effects {
		effects[i] = (outcomes[len(rows)+i] - outcomes[i]) / c.Step
	}
	return effects, nil
}
