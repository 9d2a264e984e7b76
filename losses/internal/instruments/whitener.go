package instruments

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/buffer"
)

// A Whitener changes the inputs of a linear network so that the first stage's fit
// and the controls are orthonormal. With weak instruments the fit is nearly a
// combination of the controls, and gradient descent would crawl without this.
//
// The new inputs are the controls' coordinates, and Gain·treatment + offset.
type Whitener struct {
	design *Design
	Gain   float64
	rows   []float64 // for each of the table's: the offset, then the coordinates
}

// NewWhitener returns the whitener of a design.
func NewWhitener(d *Design) *Whitener {
	c := len(d.Controls)
	w := &Whitener{design: d, Gain: 1 / math.Sqrt(d.Explained()), rows: make([]float64, len(d.Targets)*(c+1))}
	for i := range d.Targets {
		row := buffer.Row(w.rows, c+1, i)
		d.coordinates(row[1:], i)
		row[0] = -w.Gain * floats.Dot(d.factor[d.Exogenous()][:c], row[1:])
	}
	return w
}

// Row returns the offset of row i, and then its controls' coordinates.
func (w *Whitener) Row(i int) []float64 { return buffer.Row(w.rows, len(w.design.Controls)+1, i) }

// Whiten is the inverse of Restore.
func (w *Whitener) Whiten(params []float64) []float64 {
	d, x := w.design, slices.Clone(params)
	weights := x[1 : 1+len(d.Controls)]
	floats.ScaleTo(weights, params[0], d.factor[d.Exogenous()][:len(weights)])
	for j := range weights {
		floats.AddScaled(weights[:j+1], params[1+j], d.factor[j])
	}
	x[0] /= w.Gain
	return x
}

// Restore returns the parameters of the same function of the standardized columns.
func (w *Whitener) Restore(params []float64) []float64 {
	d, x := w.design, slices.Clone(params)
	weights := x[1 : 1+len(d.Controls)]
	x[0] *= w.Gain
	floats.AddScaled(weights, -x[0], d.factor[d.Exogenous()][:len(weights)])
	for j := len(weights) - 1; j >= 0; j-- { // solves Lᵀ·new = old
		if pivot := d.factor[j][j]; pivot > 0 {
			weights[j] /= pivot
		} else {
			weights[j] = 0
		}
		floats.AddScaled(weights[:j], -weights[j], d.factor[j][:j])
	}
	return x
}
