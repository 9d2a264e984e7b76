package kernel

import "math"

func dotGo[T Float](x, y []T) T {
	var sum T
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

func sumGo[T Float](x []T) T {
	var sum T
	for _, v := range x {
		sum += v
	}
	return sum
}

func maxGo[T Float](x []T) T {
	largest := T(math.Inf(-1))
	for _, v := range x {
		largest = max(largest, v)
	}
	return largest
}

// sumZeroGo returns Σ 0·x[i], which is 0 if all of x is finite and else NaN.
func sumZeroGo[T Float](x []T) T {
	var sum T
	for _, v := range x {
		sum += 0 * v
	}
	return sum
}

func approachGo[T Float](dst, x []T, alpha, share T) T {
	var sum T
	for i, v := range x {
		gap := alpha*v - dst[i]
		dst[i] += share * gap
		sum += gap * gap
	}
	return sum
}
