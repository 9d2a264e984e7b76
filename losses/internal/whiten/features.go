package whiten

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/scaled"
)

// features holds the moments of a table's features, as a layer sees them.
type features struct {
	Layer
	rows       *scaled.Table
	mean, gain []float64 // m, and the diagonal of D⁻¹, which is 0 for a constant feature
	// A value x in the table's own units is (x − centre)·factor once it is scaled, less m, and divided by D.
	centre, factor []float64
}

func newFeatures(rows *scaled.Table, layer Layer) *features {
	centre, deviation := rows.Source.Moments()
	width := len(centre)
	if layer.Ridge == nil {
		layer.Ridge = make([]float64, width)
	}
	f := &features{layer, rows, make([]float64, width), make([]float64, width), centre, make([]float64, width)}
	for j := range width {
		if !layer.Bias {
			centre[j], deviation[j] = rows.Mean[j], math.Hypot(deviation[j], centre[j]-rows.Mean[j])
		}
		f.mean[j] = (centre[j] - rows.Mean[j]) * rows.Inverse[j]
		if spread := math.Hypot(deviation[j]*rows.Inverse[j], math.Sqrt(layer.Ridge[j])); spread > 1/scaled.Largest {
			f.gain[j], f.factor[j] = 1/spread, rows.Inverse[j]/spread
		}
	}
	return f
}

// reader returns a function that writes some features of row i, centred and divided by D, times
// the root of the row's weight. On a sparse table its time does not grow with the width.
func (f *features) reader(columns []int) func(dst []float64, i int) {
	table, row := f.rows.Source, make([]float64, len(f.gain))
	return func(dst []float64, i int) {
		var index []int32
		if table.Sparse() {
			var values []float64
			index, values = table.NonZeros(i)
			for k, j := range index {
				row[j] = values[k]
			}
		} else {
			table.Row(row, i)
		}
		weight := math.Sqrt(f.rows.Weight(i))
		for a, j := range columns {
			dst[a] = (row[j] - f.centre[j]) * f.factor[j] * weight
		}
		for _, j := range index {
			row[j] = 0
		}
	}
}

const blockRows = 256

// eachBlock passes all rows to visit, blockRows at a time, as the reader of the columns gives them.
func (f *features) eachBlock(columns []int, visit func(first int, block kernel.Matrix[float64])) {
	read, block, n := f.reader(columns), newMatrix(blockRows, len(columns)), f.rows.Source.Len()
	for first := 0; first < n; first += blockRows {
		block.Rows = min(blockRows, n-first)
		for i := range block.Rows {
			read(block.Row(i), first+i)
		}
		visit(first, block)
	}
}

// correlation returns R for a group of features. It takes every row: a sample could miss the
// few in which two features differ, and their difference would then never be trained.
func (f *features) correlation(group []int) kernel.Matrix[float64] {
	var work kernel.Workspace[float64]
	r := newMatrix(len(group), len(group))
	f.eachBlock(group, func(_ int, block kernel.Matrix[float64]) {
		work.MatMul(r, block, block, kernel.TransA|kernel.Accumulate)
	})
	floats.Scale(1/float64(f.rows.Source.Len()), r.Data)
	for a, j := range group {
		r.Row(a)[a] += f.Ridge[j] * f.gain[j] * f.gain[j]
	}
	return r
}

// spectrum estimates the least positive eigenvalue of the layer's second moments, and bounds the
// greatest, from those of R. Both are exact for standardized features.
func (f *features) spectrum(least, most float64) (low, high float64) {
	low, high = math.Inf(1), 0.0
	for _, gain := range f.gain {
		if gain > 0 {
			low, high = min(low, least/(gain*gain)), max(high, most/(gain*gain))
		}
	}
	low = max(low, floats.Min(f.Ridge))
	if f.Bias { // off centre, the bias and the weights together stretch one direction and shrink another
		var drift float64
		for j, mean := range f.mean {
			drift += mean * f.gain[j] * mean * f.gain[j]
		}
		low, high = min(low, 1/(1+drift)), math.Pow(math.Sqrt(max(high, 1))+floats.Norm(f.mean, 2), 2)
	}
	return low, high
}

// negligible is the share of the greatest eigenvalue below which another counts as 0. Such a
// direction is a millionth of the features' spread, which float32 can hardly tell from rounding.
const negligible = 1e-12

// inverseRoot returns R^(−1/2), and the least and the greatest eigenvalue that count. In a
// direction in which the rows do not vary the root is 0, so the weights stay as they began.
func inverseRoot(r kernel.Matrix[float64]) (root kernel.Matrix[float64], least, most float64) {
	root, least, most = newMatrix(r.Rows, r.Rows), 1, 1
	var eigen mat.EigenSym
	if r.Rows == 0 || !eigen.Factorize(mat.NewSymDense(r.Rows, r.Data), true) {
		return root, least, most
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.RawValues()
	most = floats.Max(values)
	for k, value := range values {
		factor := 0.0
		if value > negligible*most {
			factor, least = math.Pow(value, -0.25), min(least, value)
		}
		column := vectors.ColView(k).(*mat.VecDense)
		column.ScaleVec(factor, column)
	}
	half := kernel.NewMatrix(r.Rows, r.Rows, vectors.RawMatrix().Data)
	new(kernel.Workspace[float64]).MatMul(root, half, half, kernel.TransB)
	return root, least, most
}
