package kernel

import (
	"fmt"
)

// Add sets dst[i] = x[i] + y[i].
func Add[T Float](dst, x, y []T) { active[T]().add(dst, like(dst, x), like(dst, y)) }

// Sub sets dst[i] = x[i] − y[i].
func Sub[T Float](dst, x, y []T) { active[T]().sub(dst, like(dst, x), like(dst, y)) }

// Mul sets dst[i] = x[i]·y[i].
func Mul[T Float](dst, x, y []T) { active[T]().mul(dst, like(dst, x), like(dst, y)) }

// Div sets dst[i] = x[i] / y[i].
func Div[T Float](dst, x, y []T) { active[T]().div(dst, like(dst, x), like(dst, y)) }

// Maximum sets dst[i] = max(x[i], y[i]).
func Maximum[T Float](dst, x, y []T) { active[T]().maximum(dst, like(dst, x), like(dst, y)) }

// Less sets dst[i] to 1 where x[i] < y[i], and to 0 elsewhere. Like all the
// comparisons, it treats NaN as Go's operator does. For >, swap x and y.
func Less[T Float](dst, x, y []T) { active[T]().less(dst, like(dst, x), like(dst, y)) }

// LessEqual sets dst[i] to 1 where x[i] ≤ y[i], and to 0 elsewhere.
func LessEqual[T Float](dst, x, y []T) { active[T]().lessEqual(dst, like(dst, x), like(dst, y)) }

// Equal sets dst[i] to 1 where x[i] = y[i], and to 0 elsewhere.
func Equal[T Float](dst, x, y []T) { active[T]().equal(dst, like(dst, x), like(dst, y)) }

// NotEqual sets dst[i] to 1 where x[i] ≠ y[i], and to 0 elsewhere.
func NotEqual[T Float](dst, x, y []T) { active[T]().notEqual(dst, like(dst, x), like(dst, y)) }

// Fill sets dst[i] = alpha.
func Fill[T Float](dst []T, alpha T) { active[T]().fill(dst, alpha) }

// Scale sets dst[i] = alpha·x[i].
func Scale[T Float](dst []T, alpha T, x []T) { active[T]().scale(dst, like(dst, x), alpha) }

// AddConst sets dst[i] = alpha + x[i].
func AddConst[T Float](dst []T, alpha T, x []T) { active[T]().addConst(dst, like(dst, x), alpha) }

// Axpy sets dst[i] += alpha·x[i].
func Axpy[T Float](dst []T, alpha T, x []T) { active[T]().axpy(dst, like(dst, x), alpha) }

// FromFloat64 sets dst[i] = T(x[i]).
func FromFloat64[T Float](dst []T, x []float64) { active[T]().narrow(dst, like(dst, x)) }

// ToFloat64 sets dst[i] = float64(x[i]).
func ToFloat64[T Float](dst []float64, x []T) { active[T]().widen(dst, like(dst, x)) }

// AxpyFloat64 sets dst[i] += alpha·float64(x[i]). It adds a gradient computed
// in T to a sum kept in float64.
func AxpyFloat64[T Float](dst []float64, alpha float64, x []T) {
	active[T]().axpyWide(dst, like(dst, x), alpha)
}

// like returns x, having checked that it is as long as model.
func like[S, T Float](model []S, x []T) []T {
	if len(x) != len(model) {
		panic(lengthError{len(x), len(model)})
	}
	return x
}

// checkLength panics unless a slice has the length that is wanted.
func checkLength(got, want int) {
	if got != want {
		panic(lengthError{got, want})
	}
}

// lengthError puts off formatting its message, so that the checks can be inlined.
type lengthError struct{ got, want int }

func (e lengthError) Error() string {
	return fmt.Sprintf("kernel: slice of length %d, want %d", e.got, e.want)
}

// Dot returns Σ x[i]·y[i], summed in T.
func Dot[T Float](x, y []T) T { return active[T]().dot(x, like(x, y)) }

// Sum returns Σ x[i], summed in T.
func Sum[T Float](x []T) T { return active[T]().sum(x) }

// Max returns the largest element of x: NaN if there is one, and −Inf if x is
// empty.
func Max[T Float](x []T) T { return active[T]().max(x) }

// AllFinite reports whether x is free of NaN and ±Inf.
func AllFinite[T Float](x []T) bool { return active[T]().sumZero(x) == 0 }

// Approach moves dst the given share of the way to alpha·x, and returns the
// square of the distance that lay between them.
func Approach[T Float](dst []T, share, alpha T, x []T) T {
	if len(dst) < 8 { // merging the lanes would take longer
		return approachGo(dst, like(dst, x), alpha, share)
	}
	return active[T]().approach(dst, like(dst, x), alpha, share)
}

// AdamStep updates the moments mean and square with grad, and moves x:
//
//	g := Unit·grad[i]
//	mean[i] = Beta1·mean[i] + (1−Beta1)·g
//	square[i] = Beta2·square[i] + (1−Beta2)·g²
//	x[i] −= Rate·mean[i] / (√square[i] + Epsilon)
//
// To keep clear of subnormal numbers, a mean below 1e-100 in size becomes 0,
// and a square below 1e-200 is stored as 1e-200.
func AdamStep(x, grad, mean, square []float64, c AdamCoefficients) {
	active[float64]().adam(x, like(x, grad), like(x, mean), like(x, square), c)
}
