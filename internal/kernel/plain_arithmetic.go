package kernel

import (
	"math"
	"runtime"
)

func addGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = x[i] + y[i]
	}
}

func subGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = x[i] - y[i]
	}
}

func mulGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

func divGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
}

func maximumGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = max(x[i], y[i])
	}
}

func lessGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = indicator[T](x[i] < y[i])
	}
}

func lessEqualGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = indicator[T](x[i] <= y[i])
	}
}

func equalGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = indicator[T](x[i] == y[i])
	}
}

func notEqualGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = indicator[T](x[i] != y[i])
	}
}

func indicator[T Float](holds bool) T {
	if holds {
		return 1
	}
	return 0
}

func fillGo[T Float](dst []T, alpha T) {
	for i := range dst {
		dst[i] = alpha
	}
}

func scaleGo[T Float](dst, x []T, alpha T) {
	for i := range dst {
		dst[i] = alpha * x[i]
	}
}

func addConstGo[T Float](dst, x []T, alpha T) {
	for i := range dst {
		dst[i] = alpha + x[i]
	}
}

func axpyGo[T Float](dst, x []T, alpha T) {
	for i := range dst {
		dst[i] += alpha * x[i]
	}
}

func axpyWideGo[T Float](dst []float64, x []T, alpha float64) {
	for i := range dst {
		dst[i] += alpha * float64(x[i])
	}
}

func convertGo[D, S Float](dst []D, x []S) {
	for i := range dst {
		dst[i] = D(x[i])
	}
}

func adamGo(x, grad, mean, square []float64, c AdamCoefficients) {
	for i := range x {
		g := c.Unit * grad[i]
		m := c.Beta1*mean[i] + (1-c.Beta1)*g
		v := c.Beta2*square[i] + (1-c.Beta2)*(g*g)
		if math.Abs(m) < smallestMean {
			m = 0
		}
		mean[i], square[i] = m, max(v, smallestSquare)
		x[i] -= c.Rate * m / (math.Sqrt(v) + c.Epsilon)
	}
}

func peakGo[T Float](rounds int) (flopsPerRound int) {
	var a, b, c, d, e, f, g, h, i, j, k, l T = 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11
	// Unknown to the compiler, which would otherwise do the work itself.
	x, y := 1/T(rounds+1), T(rounds)
	for range rounds {
		a, b, c, d, e, f = a*x+y, b*x+y, c*x+y, d*x+y, e*x+y, f*x+y
		g, h, i, j, k, l = g*x+y, h*x+y, i*x+y, j*x+y, k*x+y, l*x+y
	}
	runtime.KeepAlive(a + b + c + d + e + f + g + h + i + j + k + l)
	return 24
}
