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
	const leastCorrelation = 0.1
	f := newFeatures(rows, layer)
	group, n := f.chooseGroup(), len(rows.Targets)
	var eigen mat.EigenSym
	if len(group) < 2 || n <= len(group) || !eigen.Factorize(mat.NewSymDense(len(group), f.correlation(group).Data), true) {
		return 0, 0, false
	}
	// The features' covariances with the target, within the faint directions, are the best such combination.
	covariances, direction := make([]float64, len(group)), make([]float64, len(group))
	f.eachBlock(group, func(first int, block kernel.Matrix[float64]) {
		for i := range block.Rows {
			floats.AddScaled(covariances, rows.Targets[first+i]/float64(n), block.Row(i))
		}
	})
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.RawValues() // they rise
	for k := 0; values[k] <= negligible*floats.Max(values); k++ {
		vector := mat.Col(nil, k, &vectors)
		floats.AddScaled(direction, floats.Dot(vector, covariances), vector)
	}
	length := floats.Norm(direction, 2)
	if length <= rounding*leastCorrelation*stat.StdDev(rows.Targets, nil) {
		return 0, 0, false
	}
	along := make([]float64, n)
	f.eachBlock(group, func(first int, block kernel.Matrix[float64]) {
		for i := range block.Rows {
			along[first+i] = floats.Dot(block.Row(i), direction) / length
		}
	})
	floats.Mul(direction, direction)
	order := make([]int, len(group))
	floats.Argsort(direction, order)
	a, b := group[order[len(order)-1]], group[order[len(order)-2]]
	found = stat.StdDev(along, nil) > rounding && stat.Correlation(along, rows.Targets, nil) > max(leastCorrelation, 5/math.Sqrt(float64(n)))
	return min(a, b), max(a, b), found
}
