package models

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A file cannot hold the code of a custom network, and code that was edited after
// training would predict nonsense without a word. So the file holds the network's
// output for one fixed row, and Load computes it again.

// referenceOutput returns that output, or nil if the network is not defined on the row. The
// row is part of the file format.
func (m *Model) referenceOutput() []float64 {
	runner, err := m.takeRunner()
	if err != nil {
		return nil
	}
	defer m.runners.Put(runner)
	in, out := make([]float64, m.Inputs()), make([]float64, m.Outputs())
	for j := range in {
		in[j] = float64(1+(5*j+3)%13) / 14
	}
	if runner.Forward(out, in, nil) != nil || !finite(out...) {
		return nil
	}
	return out
}

// sameOutput allows for the rounding of another processor.
func sameOutput(got, stored []float64) bool {
	tolerance := 1e-3 * (1 + floats.Norm(stored, math.Inf(1)))
	return slices.EqualFunc(got, stored, func(a, b float64) bool { return math.Abs(a-b) <= tolerance })
}
