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

// Set gives the treatment a value in a row of a model's inputs.
func (c Contrast) Set(row []float64, value float64) {
	clear(row[c.first:c.last])
	row[c.Treatment] = value
}

// Ends returns the treatment's values before and after the change, for a row.
func (c Contrast) Ends(row []float64) (before, after float64) {
	if before = row[c.Treatment] - c.Step/2; c.TwoValued {
		before = c.Low
	}
	return before, before + c.Step
}

// Effects returns, for each row, the change in a model's prediction for one more unit of the treatment.
func (c Contrast) Effects(m *models.Model, rows [][]float64) ([]float64, error) {
	pairs := make([][]float64, 0, 2*len(rows))
	for i, row := range rows {
		if len(row) != m.Inputs() {
			return nil, fmt.Errorf("rows[%d] has %d values, but the model takes %d", i, len(row), m.Inputs())
		}
		before, after := slices.Clone(row), slices.Clone(row)
		from, to := c.Ends(row)
		c.Set(before, from)
		c.Set(after, to)
		pairs = append(pairs, before, after)
	}
	outcomes, err := m.Predict(pairs)
	if err != nil {
		return nil, err
	}
	effects := make([]float64, len(rows))
	for i := range effects {
		effects[i] = (outcomes[2*i+1] - outcomes[2*i]) / c.Step
	}
	return effects, nil
}
