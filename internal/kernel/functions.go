package kernel

// Exp sets dst[i] = e^x[i]. A result below the smallest normal number of T
// becomes 0, because subnormal numbers slow many processors a hundredfold.
func Exp[T Float](dst, x []T) { active[T]().exp(dst, like(dst, x)) }

// Log sets dst[i] = ln x[i]: −Inf at 0, and NaN below.
func Log[T Float](dst, x []T) { active[T]().log(dst, like(dst, x)) }

// Sqrt sets dst[i] = √x[i].
func Sqrt[T Float](dst, x []T) { active[T]().sqrt(dst, like(dst, x)) }

// Abs sets dst[i] = |x[i]|.
func Abs[T Float](dst, x []T) { active[T]().abs(dst, like(dst, x)) }

// ReLU sets dst[i] = max(x[i], 0). NaN stays NaN.
func ReLU[T Float](dst, x []T) { active[T]().relu(dst, like(dst, x)) }

// ReLUBackward sets dx[i] to 0 where y[i] ≤ 0, and to dy[i] elsewhere. y may be
// the output of [ReLU] or its input.
func ReLUBackward[T Float](dx, dy, y []T) { active[T]().reluBackward(dx, like(dx, dy), like(dx, y)) }

// Tanh sets dst[i] = tanh x[i].
func Tanh[T Float](dst, x []T) { active[T]().tanh(dst, like(dst, x)) }

// TanhBackward sets dx[i] = dy[i]·(1 − y[i]²), where y is the output of [Tanh].
func TanhBackward[T Float](dx, dy, y []T) { active[T]().tanhBackward(dx, like(dx, dy), like(dx, y)) }

// Sigmoid sets dst[i] = σ(x[i]), where σ(x) = 1 / (1 + e^−x). It underflows to
// 0 where [Exp] does.
func Sigmoid[T Float](dst, x []T) { active[T]().sigmoid(dst, like(dst, x)) }

// SigmoidBackward sets dx[i] = dy[i]·y[i]·(1 − y[i]), where y is the output of
// [Sigmoid].
func SigmoidBackward[T Float](dx, dy, y []T) {
	active[T]().sigmoidBackward(dx, like(dx, dy), like(dx, y))
}

// SiLU sets dst[i] = x[i]·σ(x[i]), and to its limit 0 at −Inf.
func SiLU[T Float](dst, x []T) { active[T]().silu(dst, like(dst, x)) }

// SiLUWithSlope gives dst the same bits as [SiLU], and from the same
// exponential sets slope[i] to the derivative σ + x·σ·(1 − σ) at x[i]. Either
// dst or slope may be x.
func SiLUWithSlope[T Float](dst, slope, x []T) {
	active[T]().siluWithSlope(dst, like(dst, slope), like(dst, x))
}
