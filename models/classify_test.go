package models_test

import (
	"math"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/models"
)

func TestClassifyGivesTheSoftmax(t *testing.T) {
	spec := numbered(1)
	spec.Classes = []string{"1", "2", "3"}
	m := must(models.New(models.MLP(3), []float64{-1, 0, 1, 0, 0.5, 0}, spec))
	classes, probabilities, err := m.Classify([]float64{1000, 1000 + math.Log(3), -1000, 0, math.NaN(), 0})
	if err != nil || !slices.Equal(classes, []string{"2", ""}) || !math.IsNaN(probabilities[1][2]) {
		t.Fatalf("got %q, %v, %v", classes, probabilities, err)
	}
	wantClose(t, "the probabilities", probabilities[0], []float64{0.25, 0.75, 0}, 1e-12)

	// The model says 1, 2 and 3, and the row that it gets wrong has 5 of the weight of 8.
	table := must(must(data.FromRows([][]float64{{-2}, {0}, {2}}, []float64{1, 3, 3})).WithWeights([]float64{1, 5, 2}))
	wantClose(t, "the accuracy", []float64{must(m.Accuracy(table))}, []float64{0.375}, 1e-12)

	_, _, err = m.Classify([]float64{1, 2})
	testkit.WantError(t, err, "rows of 3")
	_, err = randomModel(models.Linear(), numbered(1)).Accuracy(table)
	testkit.WantError(t, err, "no classifier")
}

func TestALoneLogitIsThatOfTheSecondClass(t *testing.T) {
	spec := numbered(1)
	spec.Classes = []string{"no", "yes"}
	classes, probabilities, err := randomModel(models.Linear(), spec).Classify([]float64{math.Log(4), 0})
	if err != nil || !slices.Equal(classes, []string{"yes", "no"}) {
		t.Fatalf("got %q, %v", classes, err)
	}
	wantClose(t, "the probabilities", probabilities[0], []float64{0.2, 0.8}, 1e-12)
}
