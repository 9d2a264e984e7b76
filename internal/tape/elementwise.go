package tape

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A Unary is a function of one number.
type Unary int

// The functions of one number.
const (
	Abs Unary = iota
	Ceil
	Cos
	Exp
	Expm1
	Floor
	Log
	Log1p
	ReLU
	Sigmoid
	Sign
	SiLU
	SiLUSlope // the derivative of SiLU
	Sin
	Softplus
	Sqrt
	Tanh
)

// A Binary is a function of two numbers. Comparisons give 1 or 0.
type Binary int

// The functions of two numbers.
const (
	Add Binary = iota
	Sub
	Mul
	Div
	Pow
	Min
	Max
	Less
	LessEqual
	Equal
	NotEqual

	// These take the cotangent and the output of an activation, and give the
	// cotangent of its input.
	ReLUBackward
	SigmoidBackward
	TanhBackward
)

// plain holds the functions that have no kernel.
var plain = [...]func(float64) float64{
	Ceil: math.Ceil, Cos: math.Cos, Expm1: math.Expm1, Floor: math.Floor, Log1p: math.Log1p, Sin: math.Sin,
	Sign: func(x float64) float64 {
		if x == 0 || math.IsNaN(x) {
			return x
		}
		return math.Copysign(1, x)
	},
	SiLUSlope: func(x float64) float64 {
		s := 1 / (1 + math.Exp(-x))
		return s + x*s*(1-s)
	},
	Softplus: func(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) },
}

func unary[T kernel.Float](f Unary, dst, x []T) {
	switch f {
	case Abs:
		kernel.Abs(dst, x)
	case Exp:
		kernel.Exp(dst, x)
	case Log:
		kernel.Log(dst, x)
	case ReLU:
		kernel.ReLU(dst, x)
	case Sigmoid:
		kernel.Sigmoid(dst, x)
	case SiLU:
		kernel.SiLU(dst, x)
	case Sqrt:
		kernel.Sqrt(dst, x)
	case Tanh:
		kernel.Tanh(dst, x)
	default:
		for i, v := range x {
			dst[i] = T(plain[f](float64(v)))
		}
	}
}

// withScalar is binary for Add and Mul, with one y for all elements.
func withScalar[T kernel.Float](f Binary, dst, x []T, y T) {
	if f == Add {
		kernel.AddConst(dst, y, x)
	} else {
		kernel.Scale(dst, y, x)
	}
}

func binary[T kernel.Float](f Binary, dst, x, y []T) {
	switch f {
	case Add:
		kernel.Add(dst, x, y)
	case Sub:
		kernel.Sub(dst, x, y)
	case Mul:
		kernel.Mul(dst, x, y)
	case Div:
		kernel.Div(dst, x, y)
	case Less:
		kernel.Less(dst, x, y)
	case LessEqual:
		kernel.LessEqual(dst, x, y)
	case Equal:
		kernel.Equal(dst, x, y)
	case NotEqual:
		kernel.NotEqual(dst, x, y)
	case ReLUBackward:
		kernel.ReLUBackward(dst, x, y)
	case SigmoidBackward:
		kernel.SigmoidBackward(dst, x, y)
	case TanhBackward:
		kernel.TanhBackward(dst, x, y)
	case Pow:
		for i := range dst {
			dst[i] = T(math.Pow(float64(x[i]), float64(y[i])))
		}
	case Min:
		for i := range dst {
			dst[i] = min(x[i], y[i])
		}
	case Max:
		kernel.Maximum(dst, x, y)
	}
}
