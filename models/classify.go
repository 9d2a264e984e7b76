package models

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/data"
)

// Classify turns a classifier's predictions, from [Model.Predict] or [Model.PredictTable],
// into each row's likeliest class and the probabilities of all classes, in the order of
// [Spec].Classes. A row whose prediction is NaN has the class "", and NaN for each probability.
func (m *Model) Classify(predictions []float64) (classes []string, probabilities [][]float64, err error) {
	width := m.Outputs()
	if len(m.spec.Classes) == 0 {
		return nil, nil, errors.New("models: the model is no classifier: it has no classes")
	}
	if len(predictions)%width != 0 {
		return nil, nil, fmt.Errorf("models: %d predictions are not a whole number of rows of %d", len(predictions), width)
	}
	for rest := predictions; len(rest) > 0; rest = rest[width:] {
		row := make([]float64, len(m.spec.Classes))
		copy(row[len(row)-width:], rest) // a lone logit stands against 0
		best := floats.MaxIdx(row)
		class := m.spec.Classes[best]
		floats.AddConst(-row[best], row)
		for k, logit := range row {
			row[k] = math.Exp(logit)
		}
		if floats.Scale(1/floats.Sum(row), row); math.IsNaN(row[0]) {
			class = ""
		}
		classes, probabilities = append(classes, class), append(probabilities, row)
	}
	return classes, probabilities, nil
}

// Accuracy returns the share of a table's rows whose label a classifier predicts. Each row
// counts by its weight.
func (m *Model) Accuracy(t *data.Table) (float64, error) {
	predictions, err := m.PredictTable(t)
	if err != nil {
		return 0, err
	}
	if !t.HasTarget() {
		return 0, errors.New("models: the table has no target to compare the classes with: read it with data.Read")
	}
	classes, _, err := m.Classify(predictions)
	if err != nil {
		return 0, err
	}
	right := make([]float64, t.Len())
	for i, class := range classes {
		if class == t.Label(i) {
			right[i] = 1
		}
	}
	return stat.Mean(right, t.Weights()), nil
}
