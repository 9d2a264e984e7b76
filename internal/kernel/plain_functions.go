package kernel

import "math"

func expGo[T Float](dst, x []T) {
	for i := range dst {
		dst[i] = T(flushedExp[T](float64(x[i])))
	}
}

func logGo[T Float](dst, x []T) {
	for i := range dst {
		dst[i] = T(math.Log(float64(x[i])))
	}
}

func sqrtGo[T Float](dst, x []T) {
	for i := range dst {
		dst[i] = T(math.Sqrt(float64(x[i])))
	}
}

func absGo[T Float](dst, x []T) {
	for i := range dst {
		dst[i] = T(math.Abs(float64(x[i])))
	}
}

func reluGo[T Float](dst, x []T) {
	for i := range dst {
		dst[i] = max(x[i], 0)
	}
}

func tanhGo[T Float](dst, x []T) {
	for i := range dst {
		dst[i] = T(math.Tanh(float64(x[i])))
	}
}

func sigmoidGo[T Float](dst, x []T) {
	for i := range dst {
		dst[i] = T(logistic[T](float64(x[i])))
	}
}

func siluGo[T Float](dst, x []T) {
	for i := range dst {
		v := float64(x[i])
		dst[i] = T(max(v, -math.MaxFloat64) * logistic[T](v))
	}
}

func siluWithSlopeGo[T Float](dst, slope, x []T) {
	for i := range dst {
		v := float64(x[i])
		s := logistic[T](v)
		y := max(v, -math.MaxFloat64) * s
		dst[i], slope[i] = T(y), T(s+min(y, math.MaxFloat64)*(1-s))
	}
}

func reluBackwardGo[T Float](dst, dy, y []T) {
	for i := range dst {
		if y[i] <= 0 {
			dst[i] = 0
		} else {
			dst[i] = dy[i]
		}
	}
}

func tanhBackwardGo[T Float](dst, dy, y []T) {
	for i := range dst {
		dst[i] = dy[i] * (1 - y[i]*y[i])
	}
}

func sigmoidBackwardGo[T Float](dst, dy, y []T) {
	for i := range dst {
		dst[i] = dy[i] * (y[i] * (1 - y[i]))
	}
}

// flushedExp returns e^x, or 0 if that is less than the smallest normal T.
func flushedExp[T Float](x float64) float64 {
	lowest := -1022 * math.Ln2
	if sizeOf[T]() == 4 {
		lowest = -126 * math.Ln2
	}
	if x < lowest {
		return 0
	}
	return math.Exp(x)
}

// logistic returns 1 / (1 + e^−x), from an exponential that cannot overflow.
func logistic[T Float](x float64) float64 {
	e := flushedExp[T](-math.Abs(x))
	if x < 0 {
		return e / (1 + e)
	}
	return 1 / (1 + e)
}
