package kernel

import "math"

func expGo[T Float](dst, x []T) {
	for i := range dst {
		dst[i] = T(flushedExp[T](float64(x[i])))
	}
}

func logGo[T Float](dst, x []T) {
	for i := range dst {
		if v := float64(x[i]); v < 0x1p-1022 {
			dst[i] = T(math.Log(v*0x1p52) - 52*math.Ln2) // on amd64, math.Log misreads subnormal numbers
		} else {
			dst[i] = T(math.Log(v))
		}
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
		dst[i] = dy[i] * ((1 - y[i]) * (1 + y[i]))
	}
}

func sigmoidBackwardGo[T Float](dst, dy, y []T) {
	for i := range dst {
		dst[i] = dy[i] * (y[i] * (1 - y[i]))
	}
}

// flushedExp returns e^x, or 0 if that is less than the smallest normal T.
func flushedExp[T Float](x float64) float64 {
	lowest := lowestExp64
	if sizeOf[T]() == 4 {
		lowest = lowestExp32
	}
	switch {
	case x < lowest:
		return 0
	case 709 < x && x < 710:
		// On amd64, math.Exp overflows from 709.44 on, and not from 709.78.
		const step = 11.0 / 16 // near ln 2, and exact to subtract
		y := math.Exp(x - step)
		return 2 * (y + y*math.Expm1(step-math.Ln2))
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
