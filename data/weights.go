package data

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// WithWeights returns the same rows, each of which counts in proportion to its weight: one
// of weight 2 counts as two of weight 1 do, and one of weight 0 not at all. With nil, all
// count alike.
func (t *Table) WithWeights(weights []float64) (*Table, error) {
	if weights != nil && len(weights) != t.length {
		return nil, fmt.Errorf("got %s for %s", count(len(weights), "weight"), count(t.length, "row"))
	}
	for i, weight := range weights {
		if !(weight >= 0) || math.IsInf(weight, 1) {
			return nil, fmt.Errorf("the weight of row %d is %v; weights must be finite, and not negative", i+1, weight)
		}
	}
	if weights != nil && slices.Max(weights) == 0 {
		return nil, errors.New("all weights are 0; at least one row must count")
	}
	weighted := *t
	weighted.weights = slices.Clone(weights)
	return &weighted, nil
}

// Weights returns a weight for each row, scaled to a mean of 1, or nil if the table has none.
func (t *Table) Weights() []float64 {
	if t.weights == nil {
		return nil
	}
	weights, greatest := slices.Clone(t.weights), slices.Max(t.weights)
	for i := range weights { // first, so that the sum cannot overflow
		weights[i] /= greatest
	}
	floats.Scale(float64(len(weights))/floats.Sum(weights), weights)
	return weights
}
