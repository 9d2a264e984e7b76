package instruments

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A System is linear IV regression with one instrument for each regressor. Its coefficients solve
//
//	mean of H·(y − Xᵀb) = Λ·b
//
// for the regressors X, the instruments H and a diagonal penalty Λ, all less what the controls
// explain. With H = X that is least squares, and with the first stage's fit as H it is two-stage
// least squares.
type System struct {
	controls *Basis
	x, h     [][]float64
	inverse  mat.Dense // of mean(H·Xᵀ) + Λ
}

// NewSystem returns nil if the coefficients are not determined. The penalties may be nil.
func NewSystem(controls *Basis, regressors, instruments [][]float64, penalties []float64) *System {
	s := &System{controls: controls, x: controls.Residuals(regressors), h: controls.Residuals(instruments)}
	a := mat.NewDense(len(s.x), len(s.x), nil)
	a.Apply(func(i, j int, _ float64) float64 { return controls.Dot(s.h[i], s.x[j]) }, a)
	for j, penalty := range penalties {
		a.Set(j, j, a.At(j, j)+penalty)
	}
	if s.inverse.Inverse(a) != nil {
		return nil
	}
	return s
}

// Solve returns the coefficients for an outcome, and its residual from them and the controls.
func (s *System) Solve(y []float64) (coefficients, residual []float64) {
	coefficients, residual = make([]float64, len(s.x)), s.controls.Residual(y)
	for j, h := range s.h {
		floats.AddScaled(coefficients, s.controls.Dot(h, residual), mat.Col(nil, j, &s.inverse))
	}
	for j, x := range s.x {
		floats.AddScaled(residual, -coefficients[j], x)
	}
	return coefficients, residual
}

// Weights returns the column q for which the mean of q·y is m·b, whatever the outcome y. It also
// returns what the penalty makes it miss: of an outcome that is regressor j, it finds mⱼ − missed[j].
func (s *System) Weights(m []float64) (q, missed []float64) {
	q, missed = make([]float64, s.controls.Len()), slices.Clone(m)
	for j, h := range s.h {
		floats.AddScaled(q, floats.Dot(m, mat.Col(nil, j, &s.inverse)), h)
	}
	for j, x := range s.x {
		missed[j] -= s.controls.Dot(q, x)
	}
	return q, missed
}

// WeightsOf is Weights for coefficient j alone.
func (s *System) WeightsOf(j int) []float64 {
	m := make([]float64, len(s.x))
	m[j] = 1
	q, _ := s.Weights(m)
	return q
}
