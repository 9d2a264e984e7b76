package losses

import (
	"errors"
	"slices"

	"github.com/nestgrad/nestgrad/models"
)

// Effects returns, for each row, the change in the predicted outcome for one
// more unit of treatment. The model comes from [IV.Model], and a row holds the
// treatment and then the controls.
//
// If the treatment had only two values, the effect is taken between them.
// Otherwise it is the slope across half a standard deviation, centred on the
// row's own treatment.
func Effects(m *models.Model, rows [][]float64) ([]float64, error) {
	if m == nil || m.Spec().Task != "iv" {
		return nil, errors.New("treatment effects need a model from IV regression")
	}
	settings := m.Spec().Settings
	low, twoValued := settings["treatment_low"]
	step := settings["treatment_step"]
	var pairs [][]float64
	for _, row := range rows {
		before, after := slices.Clone(row), slices.Clone(row)
		if len(row) > 0 {
			if before[0] -= step / 2; twoValued {
				before[0] = low
			}
			after[0] = before[0] + step
		}
		pairs = append(pairs, before, after)
	}
	outcomes, err := m.Predict(pairs)
	if err != nil {
		return nil, err
	}
	effects := make([]float64, len(rows))
	for i := range effects {
		effects[i] = (outcomes[2*i+1] - outcomes[2*i]) / step
	}
	return effects, nil
}
