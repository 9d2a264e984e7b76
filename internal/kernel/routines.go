package kernel

// routines is what a path implements. A routine trusts its arguments: the
// exported function of the same name has checked their sizes.
type routines[T Float] struct {
	exp, log, sqrt, abs, relu, silu, tanh, sigmoid func(dst, x []T)

	siluWithSlope                               func(dst, slope, x []T)
	reluBackward, tanhBackward, sigmoidBackward func(dst, x, y []T)

	add, sub, mul, div               func(dst, x, y []T)
	less, lessEqual, equal, notEqual func(dst, x, y []T)
	scale, addConst, axpy            func(dst, x []T, alpha T)
	fill                             func(dst []T, alpha T)

	dot               func(x, y []T) T
	sum, max, sumZero func(x []T) T

	narrow   func(dst []T, x []float64)
	widen    func(dst []float64, x []T)
	axpyWide func(dst []float64, x []T, alpha float64)
}

// plainRoutines returns the Go path.
func plainRoutines[T Float]() routines[T] {
	return routines[T]{
		exp: expGo[T], log: logGo[T], sqrt: sqrtGo[T], abs: absGo[T],
		relu: reluGo[T], silu: siluGo[T], tanh: tanhGo[T], sigmoid: sigmoidGo[T],

		siluWithSlope: siluWithSlopeGo[T], reluBackward: reluBackwardGo[T],
		tanhBackward: tanhBackwardGo[T], sigmoidBackward: sigmoidBackwardGo[T],

		add: addGo[T], sub: subGo[T], mul: mulGo[T], div: divGo[T],
		less: lessGo[T], lessEqual: lessEqualGo[T], equal: equalGo[T], notEqual: notEqualGo[T],
		scale: scaleGo[T], addConst: addConstGo[T], axpy: axpyGo[T], fill: fillGo[T],

		dot: dotGo[T], sum: sumGo[T], max: maxGo[T], sumZero: sumZeroGo[T],

		narrow: convertGo[T, float64], widen: convertGo[float64, T], axpyWide: axpyWideGo[T],
	}
}
