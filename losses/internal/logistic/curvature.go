package logistic

import (
	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/losses/internal/whiten"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Curvature returns the greatest eigenvalue of the mean of x·xᵀ, and the greatest
// ‖x‖², over the scaled rows with their intercept. A quarter of each bounds the
// Hessian: of the whole loss, and of one term.
func (t *Terms) Curvature() (whole, term float64) {
	whole = t.greatestEigenvalue(func([]float64) {}, func([]float64) {})

	// A row of zeros has this squared norm once it is centred.
	empty := float64(t.dim - len(t.Mean))
	for j, mean := range t.Mean {
		empty += mean * t.Inverse[j] * mean * t.Inverse[j]
	}
	for i := range t.Targets {
		t.score(i)
		square := empty
		for k, value := range t.values {
			j := k
			if t.Source.Sparse() {
				j = int(t.index[k])
			}
			scaled := value * t.length * t.Inverse[j]
			square += scaled * (scaled - 2*t.Mean[j]*t.Inverse[j])
		}
		term = max(term, t.Weight(i)*square)
	}
	return whole, max(term, whole)
}

// WhitenedCurvature is Curvature for the rows as a map whitens them.
func (t *Terms) WhitenedCurvature(m *whiten.Map) (whole, term float64) {
	whole = t.greatestEigenvalue(m.Move, m.Gradient)
	return whole, max(whole, m.LongestRow())
}

// greatestEigenvalue returns that of Sᵀ·(mean of x·xᵀ)·S, where move multiplies by S and gradient by Sᵀ.
func (t *Terms) greatestEigenvalue(move, gradient func(v []float64)) (whole float64) {
	// Power iteration, on so many evenly spaced rows that more would not matter.
	stride := max(1, len(t.Targets)/50_000)
	v := make([]float64, t.dim)
	start := mlmc.Key(0).Stream()
	start.Normals(v)
	for range 200 {
		floats.Scale(1/floats.Norm(v, 2), v)
		move(v)
		t.load(v)
		rows := 0.0
		for i := 0; i < len(t.Targets); i, rows = i+stride, rows+1 {
			t.pull(t.Weight(i) * t.score(i))
		}
		clear(v)
		t.addPulled(v)
		gradient(v)
		before := whole
		if whole = floats.Norm(v, 2) / rows; !(whole > before*(1+1e-5)) {
			break
		}
	}
	return whole
}
