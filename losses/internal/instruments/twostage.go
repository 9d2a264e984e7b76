package instruments

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A TwoStage is the first stage of two-stage least squares, ready for any outcome.
type TwoStage struct {
	*System
	// Controls is their basis, and Exogenous that of the controls and then the instruments.
	Controls, Exogenous *Basis
	// Fitted holds what the instruments explain of each treatment, beyond the controls.
	Fitted [][]float64

	z [][]float64 // what the instruments add to the controls, orthonormal
}

// NewTwoStage returns nil unless the instruments move the treatments in as many independent ways
// as there are treatments.
func NewTwoStage(controls *Basis, treatments, instruments [][]float64) *TwoStage {
	t := &TwoStage{Controls: controls, Exogenous: controls.With(instruments...)}
	t.z = slices.DeleteFunc(slices.Clone(t.Exogenous.Vectors[len(controls.Vectors):]), func(v []float64) bool { return v == nil })
	for _, x := range treatments {
		fitted := controls.Residual(x)
		floats.Sub(fitted, t.Exogenous.Residual(x))
		t.Fitted = append(t.Fitted, fitted)
	}
	if NewBasis(controls.Rows, t.Fitted...).Rank <= len(treatments) {
		return nil
	}
	if t.System = NewSystem(controls, treatments, t.Fitted, nil); t.System == nil {
		return nil
	}
	return t
}

// Coefficients returns how many the second stage has, with those of the controls and the constant.
func (t *TwoStage) Coefficients() int { return t.Controls.Rank + len(t.x) }

// An Estimate is a number whose error is about the mean of its Influence.
type Estimate struct {
	Value     float64
	Influence []float64
	// Classical is the standard error that holds if the rows' errors are independent and alike.
	Classical float64
}

// Estimates returns the coefficient of each regressor for an outcome.
func (s *System) Estimates(y []float64) (estimates []Estimate) {
	rows := s.controls.Rows
	coefficients, residual := s.Solve(y)
	variance := rows.Dot(residual, residual) / float64(rows.Count-s.controls.Rank-len(s.x))
	for j, value := range coefficients {
		q := s.WeightsOf(j)
		estimates = append(estimates, Estimate{value, Product(q, residual), math.Sqrt(variance * rows.Dot(q, q))})
	}
	return estimates
}
