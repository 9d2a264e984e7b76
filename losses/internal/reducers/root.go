package reducers

import (
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// spanOf returns the greatest of some values, and how far the least is below it.
func spanOf(values []float64) (top, span float64) {
	top = kernel.Max(values)
	return top, top - slices.Min(values)
}

// rootOfIncreasing returns where a function that never falls crosses 0, within
// the tolerance, or NaN if it does not. It takes Newton's steps from start while
// they make progress. Otherwise it doubles its reach until the root is
// bracketed, and then bisects. Its last call of f is at the root.
func rootOfIncreasing(f func(t float64) (value, slope float64), start, reach, tolerance float64) float64 {
	t, low, high, lastStep := start, math.Inf(-1), math.Inf(1), math.Inf(1)
	for range 4096 { // enough to double and halve through all of float64
		value, slope := f(t)
		switch {
		case math.Abs(value) <= tolerance:
			return t
		case value < 0:
			low = t
		case value > 0:
			high = t
		default:
			return math.NaN()
		}
		next := t - value/slope
		progress := next > low && next < high && math.Abs(next-t) <= min(reach, lastStep*0.7)
		switch {
		case progress:
		case math.IsInf(high-low, 1):
			next, reach = t-math.Copysign(reach, value), 2*reach
		default:
			next = low + (high-low)/2
		}
		if math.IsInf(next, 0) {
			break
		}
		if (next == low || next == high) && !math.IsInf(high-low, 1) {
			return t // no number lies between them
		}
		t, lastStep = next, math.Abs(next-t)
	}
	return math.NaN()
}
