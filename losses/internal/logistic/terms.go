// Package logistic computes the terms of a logistic regression. It does so without a network,
// which would make sparse rows dense.
package logistic

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/losses/internal/scaled"
	"github.com/nestgrad/nestgrad/losses/internal/scores"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Terms computes rows of a logistic regression. It moves the scaling from
// the features to the weights, which keeps the rows sparse.
type Terms struct {
	*scaled.Table
	dim      int
	l2       float64
	unitRows bool

	weights []float64 // of the unscaled features
	offset  float64
	pulled  []float64 // Σ slope·row, on the unscaled features
	slopes  float64   // Σ slope

	index  []int32 // of the row in hand; nil if it is dense
	values []float64
	length float64 // what the row is multiplied by
}

// NewTerms returns the terms for one goroutine. The dim parameters are the weights and, if
// there is one more, the intercept.
func NewTerms(table *scaled.Table, dim int, l2 float64, unitRows bool) *Terms {
	width := table.Source.Width()
	t := &Terms{Table: table, dim: dim, l2: l2, unitRows: unitRows, weights: make([]float64, width), pulled: make([]float64, width)}
	if !table.Source.Sparse() {
		t.values = make([]float64, width)
	}
	return t
}

// Sample computes draws, as [mlmc.Oracle] describes.
func (t *Terms) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	t.load(x)
	var total, weight float64
	for _, d := range draws {
		if d.Term < 0 || d.Term >= len(t.Targets) {
			return 0, fmt.Errorf("there is no term %d in a sum of %d", d.Term, len(t.Targets))
		}
		loss, slope := scores.Logistic(t.score(d.Term), 2*t.Targets[d.Term]-1)
		share := d.Weight * t.Weight(d.Term)
		total, weight = total+share*loss, weight+d.Weight
		if grad != nil {
			t.pull(share * slope)
		}
	}
	w := x[:len(t.weights)]
	if grad != nil {
		t.addPulled(grad)
		floats.AddScaled(grad[:len(w)], weight*t.l2, w)
	}
	return total + weight*t.l2/2*floats.Dot(w, w), nil
}

// load sets the parameters, and sets the gradient so far to zero.
func (t *Terms) load(x []float64) {
	width := len(t.weights)
	floats.MulTo(t.weights, x[:width], t.Inverse)
	t.offset, t.slopes = floats.Sum(x[width:])-floats.Dot(t.weights, t.Mean), 0
	clear(t.pulled)
}

// score takes row i in hand, and returns w·x + b.
func (t *Terms) score(i int) float64 {
	var dot float64
	if t.Source.Sparse() {
		t.index, t.values = t.Source.NonZeros(i)
		for k, j := range t.index {
			dot += t.weights[j] * t.values[k]
		}
	} else {
		t.Source.Row(t.values, i)
		dot = floats.Dot(t.weights, t.values)
	}
	if t.length = 1; t.unitRows {
		t.length = 1 / cmp.Or(math.Sqrt(floats.Dot(t.values, t.values)), 1)
	}
	return dot*t.length + t.offset
}

// pull adds slope times the gradient of the score of the row in hand.
func (t *Terms) pull(slope float64) {
	t.slopes += slope
	if slope *= t.length; !t.Source.Sparse() {
		floats.AddScaled(t.pulled, slope, t.values)
	}
	for k, j := range t.index {
		t.pulled[j] += slope * t.values[k]
	}
}

func (t *Terms) addPulled(grad []float64) {
	for j, v := range t.pulled {
		grad[j] += (v - t.slopes*t.Mean[j]) * t.Inverse[j]
	}
	floats.AddConst(t.slopes, grad[len(t.pulled):])
}
