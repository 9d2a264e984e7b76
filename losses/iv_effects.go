package losses

import (
	"errors"

	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/models"
)

// Effects returns, for each row, the change in the predicted outcome for one
// more unit of treatment. The model comes from IV regression, and a row holds the
// treatments and then the controls. With several treatments, each row has an
// effect for each, and they follow one another as the outputs of Predict do.
//
// If a treatment had only two values, the effect is taken between them, and that of
// a category is taken against the first. Otherwise it is the slope across half a
// standard deviation, centred on the row's own treatment.
func Effects(m *models.Model, rows [][]float64) ([]float64, error) {
	if m == nil || m.Spec().Task != instruments.Task {
		return nil, errors.New("treatment effects need a model from IV regression")
	}
	var columns [][]float64
	for _, c := range instruments.Contrasts(m.Spec()) {
		effects, err := c.Effects(m, rows)
		if err != nil {
			return nil, err
		}
		columns = append(columns, effects)
	}
	return instruments.ByRow(len(rows), columns), nil
}
