package whiten

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/scaled"
)

// Faint looks for a combination of features that is too small for a [Map] to keep, but that is no
// rounding error and goes with the target. It returns the two features that count most in it.
func Faint(rows *scaled.Table, layer Layer) (first, second int, found bool) {
	const rounding = 1e-9 // of a feature's spread, with room for the error of an eigenvector
	f := newFeatures(rows, layer)
	group := f.chooseGroup()
	var eigen mat.EigenSym
	if len(group) < 2 || !eigen.Factorize(mat.NewSymDense(len(group), f.correlation(group).Data), true) {
		return 0, 0, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	n, values := len(rows.Targets), eigen.RawValues() // they rise
	// With more features than rows, most directions are exactly empty, and the others cannot be told from chance.
	for k := 0; n > len(group) && values[k] <= negligible*floats.Max(values); k++ {
		direction, along := mat.Col(nil, k, &vectors), make([]float64, n)
		f.eachBlock(group, func(first int, block kernel.Matrix[float64]) {
			for i := range block.Rows {
				along[first+i] = floats.Dot(block.Row(i), direction)
			}
		})
		if stat.StdDev(along, nil) > rounding && math.Abs(stat.Correlation(along, rows.Targets, nil)) > max(0.1, 5/math.Sqrt(float64(n))) {
			floats.Mul(direction, direction)
			order := make([]int, len(group))
			floats.Argsort(direction, order)
			a, b := group[order[len(order)-1]], group[order[len(order)-2]]
			return min(a, b), max(a, b), true
		}
	}
	return 0, 0, false
}
