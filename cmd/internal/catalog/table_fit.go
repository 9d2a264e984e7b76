package catalog

import (
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
)

// fit measures a model's plain predictions on a table: their mean squared error,
// or a classifier's accuracy.
func fit(m *models.Model, t *data.Table, keyPrefix, labelPrefix string) (Metric, error) {
	predictions, targets, err := predictTargets(m, t)
	metric := Metric{keyPrefix + "mse", labelPrefix + "mean squared error", sumOfFits(m, predictions, targets) / float64(t.Len())}
	if m.Spec().Classes != nil {
		metric.Key, metric.Label = keyPrefix+"accuracy", labelPrefix+"accuracy"
	}
	return metric, err
}

// predictTargets returns a model's predictions for a table, and the targets that they
// predict: numbers, or the signs of the classes.
func predictTargets(m *models.Model, t *data.Table) (predictions, targets []float64, err error) {
	if predictions, err = m.PredictTable(t); err != nil || m.Spec().Classes == nil {
		return predictions, targetsOf(t)[:len(predictions)], err
	}
	_, targets, err = t.Classes()
	return predictions, targets, err
}

// sumOfFits adds up the squared errors of some predictions, or counts a classifier's right ones.
func sumOfFits(m *models.Model, predictions, targets []float64) (sum float64) {
	classifies := m.Spec().Classes != nil
	for i, y := range targets {
		if !classifies {
			loss, _ := losses.SquaredLoss.Of(predictions[i], y)
			sum += loss
		} else if (predictions[i] > 0) == (y > 0) {
			sum++
		}
	}
	return sum
}

func targetsOf(t *data.Table) []float64 {
	targets := make([]float64, t.Len())
	for i := range targets {
		targets[i] = t.Target(i)
	}
	return targets
}

// fits measures a model on the training rows, and on the held-out ones if any.
func fits(m *models.Model, train, heldOut *data.Table) ([]Metric, error) {
	own, err := fit(m, train, "", "")
	if err != nil || heldOut == nil {
		return []Metric{own}, err
	}
	held, err := fit(m, heldOut, "holdout_", "held-out ")
	return []Metric{own, {"holdout_rows", "held-out rows", float64(heldOut.Len())}, held}, err
}
