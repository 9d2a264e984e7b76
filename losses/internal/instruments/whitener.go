package instruments

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/buffer"
)

// A Whitener changes the inputs of a linear network so that the controls and the first stage's
// fits are orthonormal. With weak instruments a fit is nearly a combination of the controls, and
// gradient descent would crawl without this.
type Whitener struct {
	basis      *Basis // of the controls, and then of the fits
	treatments int
	rows       []float64 // for each of the table's: what the controls explain of each treatment, then their coordinates
}

// NewWhitener returns the whitener of a design.
func NewWhitener(d *Design) *Whitener {
	fits, explained := NewLinearStage(d).Fitted, d.Linear.Controls.Residuals(d.X)
	for j, x := range d.X {
		floats.SubTo(explained[j], x, explained[j])
	}
	w := &Whitener{basis: d.Linear.Controls.With(fits...), treatments: len(d.X)}
	w.rows = ByRow(d.Rows.Len(), slices.Concat(explained, d.Linear.Controls.Vectors))
	return w
}

// ByRow returns the values of some columns, one row after another. A column that is nil holds zeros.
func ByRow(rows int, columns [][]float64) []float64 {
	values := make([]float64, rows*len(columns))
	for j, column := range columns {
		for i, v := range column {
			values[i*len(columns)+j] = v
		}
	}
	return values
}

// Row returns the offsets of row i for Apply, and then its controls' coordinates.
func (w *Whitener) Row(i int) []float64 { return buffer.Row(w.rows, len(w.basis.Factor), i) }

// Apply turns standardized treatments into the network's inputs, in place.
func (w *Whitener) Apply(treatments, offsets []float64) {
	controls := len(w.basis.Factor) - w.treatments
	for j, x := range treatments {
		row := w.basis.Factor[controls+j][controls:]
		for k, before := range treatments[:j] {
			x -= row[k] * before
		}
		treatments[j] = (x - offsets[j]) / row[j]
	}
}

// Whiten is the inverse of Restore.
func (w *Whitener) Whiten(params []float64) []float64 { return w.convert(params, w.basis.Coordinates) }

// Restore returns the parameters of the same function of the standardized columns.
func (w *Whitener) Restore(params []float64) []float64 {
	return w.convert(params, w.basis.Coefficients)
}

// convert changes the weights, which have the treatments first, by a function that has them last.
func (w *Whitener) convert(params []float64, change func([]float64) []float64) []float64 {
	width := len(w.basis.Factor)
	x := change(slices.Concat(params[w.treatments:width], params[:w.treatments]))
	return slices.Concat(x[width-w.treatments:], x[:width-w.treatments], params[width:])
}

// Solution returns the parameters of two-stage least squares for a centred outcome.
func (w *Whitener) Solution(y []float64) []float64 {
	x, _ := w.basis.Project(y)
	controls := len(x) - w.treatments
	return slices.Concat(x[controls:], x[:controls], []float64{0})
}
