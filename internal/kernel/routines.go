package kernel

import "math/bits"

// routines is what a path implements. A routine trusts its arguments: the
// exported function of the same name has checked their sizes.
type routines[T Float] struct {
	exp, log, sqrt, abs, relu, silu, tanh, sigmoid func(dst, x []T)

	siluWithSlope                               func(dst, slope, x []T)
	reluBackward, tanhBackward, sigmoidBackward func(dst, x, y []T)

	add, sub, mul, div, maximum      func(dst, x, y []T)
	less, lessEqual, equal, notEqual func(dst, x, y []T)
	scale, addConst, axpy            func(dst, x []T, alpha T)
	fill                             func(dst []T, alpha T)

	dot               func(x, y []T) T
	sum, max, sumZero func(x []T) T
	approach          func(dst, x []T, alpha, share T) T

	narrow   func(dst []T, x []float64)
	widen    func(dst []float64, x []T)
	axpyWide func(dst []float64, x []T, alpha float64)

	adam func(x, grad, mean, square []float64, c AdamCoefficients) // set for float64 only

	addRowDots     func(dst, a, x []T, cols, stride int)
	addRowSums     func(dst, a []T, cols, stride int)
	addColumnSums  func(dst, a []T, rows, stride int)
	copyRows       func(dst, x []T, rows, dstStride, xStride int)
	narrowRows     func(dst []T, x []float64, rows, dstStride, xStride int)
	transposeStrip func(dst, src []T, cols, dstStride, srcStride int)
	narrowStrip    func(dst []T, src []float64, cols, dstStride, srcStride int)

	addColumnProducts func(dst, xCentre, yCentre, x, y []T, rows int)
	scaleColumns      func(centre, scale, shift, dst, x []T, rows int)
	addScaledColumns  func(scale, dst, x []T, rows int)

	maxPool, sumPool func(y, x []T, p pooling)
	maxPoolBack      func(dy, dx, x []T, p pooling)
	sumPoolBack      func(dy, dx []T, p pooling)

	winogradRoutines[T]

	lanes int                    // elements in a vector: a power of two
	zeros [widestRowPanel * 16]T // a row of the widest panel, of 16 lanes a vector; never written

	// [i] is for panels of more than i vectors, and at most i+1.
	panels        []panelPair[func(panel[T])]
	indexedPanels []panelPair[func(indexedPanel[T])]

	// Only amd64 has these. markNonzero sets bit j of dst[i] unless a[i,j] is 0, for up to 64 columns.
	markNonzero func(dst []uint64, a []T, cols, stride int)
	rowPanels   []panelPair[func(p panel[T], terms []uint64)] // for the widths above those of panels

	peak func(rounds int) (flopsPerRound int)
}

// A panelPair has a routine for panels that fill their last vector, and one for others.
type panelPair[F any] struct{ whole, ragged F }

func (p panelPair[F]) pick(n, lanes int) F {
	if n&(lanes-1) == 0 {
		return p.whole
	}
	return p.ragged
}

// vectors returns how many vectors n elements take.
func (r *routines[T]) vectors(n int) int {
	return (n + r.lanes - 1) >> bits.TrailingZeros(uint(r.lanes))
}

// panelWidth returns the most columns that a panel can have.
func (r *routines[T]) panelWidth() int { return len(r.panels) * r.lanes }

// panelFor returns the routine for panels of n columns.
func (r *routines[T]) panelFor(n int) func(panel[T]) {
	return r.panels[r.vectors(n)-1].pick(n, r.lanes)
}

// indexedPanelFor is panelFor for indexed panels.
func (r *routines[T]) indexedPanelFor(n int) func(indexedPanel[T]) {
	return r.indexedPanels[r.vectors(n)-1].pick(n, r.lanes)
}

// plainRoutines returns the Go path.
func plainRoutines[T Float]() routines[T] {
	return routines[T]{
		exp: expGo[T], log: logGo[T], sqrt: sqrtGo[T], abs: absGo[T],
		relu: reluGo[T], silu: siluGo[T], tanh: tanhGo[T], sigmoid: sigmoidGo[T],

		siluWithSlope: siluWithSlopeGo[T], reluBackward: reluBackwardGo[T],
		tanhBackward: tanhBackwardGo[T], sigmoidBackward: sigmoidBackwardGo[T],

		add: addGo[T], sub: subGo[T], mul: mulGo[T], div: divGo[T], maximum: maximumGo[T],
		less: lessGo[T], lessEqual: lessEqualGo[T], equal: equalGo[T], notEqual: notEqualGo[T],
		scale: scaleGo[T], addConst: addConstGo[T], axpy: axpyGo[T], fill: fillGo[T],

		dot: dotGo[T], sum: sumGo[T], max: maxGo[T], sumZero: sumZeroGo[T], approach: approachGo[T],

		narrow: convertGo[T, float64], widen: convertGo[float64, T], axpyWide: axpyWideGo[T],

		adam: adamGo,

		addRowDots: addRowDotsGo[T], addRowSums: addRowSumsGo[T], addColumnSums: addColumnSumsGo[T],
		copyRows: convertRowsGo[T, T], narrowRows: convertRowsGo[T, float64],
		transposeStrip: transposeStripGo[T, T], narrowStrip: transposeStripGo[T, float64],

		addColumnProducts: addColumnProductsGo[T], scaleColumns: scaleColumnsGo[T], addScaledColumns: addScaledColumnsGo[T],

		maxPool: maxPoolGo[T], sumPool: sumPoolGo[T], maxPoolBack: maxPoolBackGo[T], sumPoolBack: sumPoolBackGo[T],

		winogradRoutines: winogradGo[T](),

		panels:        []panelPair[func(panel[T])]{{fullPanelGo[T], panelGo[T]}},
		indexedPanels: []panelPair[func(indexedPanel[T])]{{fullIndexedPanelGo[T], indexedPanelGo[T]}},

		lanes: 4, peak: peakGo[T],
	}
}
