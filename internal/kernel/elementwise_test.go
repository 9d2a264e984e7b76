package kernel

import (
	"math"
	"slices"
	"testing"
)

// An elementwiseCase sets dst from x, y and its own old value. want does the same
// for one element in float64, and gives the size that rounding errors scale with:
// 0, where the result must be correctly rounded.
type elementwiseCase[T Float] struct {
	name string
	run  func(dst, x, y []T)
	want func(old, x, y float64) (result, size float64)
}

func elementwiseCases[T Float]() []elementwiseCase[T] {
	const alpha = -0.75
	exact := func(f func(x, y float64) float64) func(old, x, y float64) (float64, float64) {
		return func(_, x, y float64) (float64, float64) { return f(x, y), 0 }
	}
	holds := func(f func(x, y float64) bool) func(old, x, y float64) (float64, float64) {
		return exact(func(x, y float64) float64 { return map[bool]float64{true: 1}[f(x, y)] })
	}
	ofX := func(f func(dst, x []T)) func(dst, x, y []T) { return func(dst, x, _ []T) { f(dst, x) } }
	withAlpha := func(f func([]T, T, []T)) func(dst, x, y []T) { return func(dst, x, _ []T) { f(dst, alpha, x) } }
	return []elementwiseCase[T]{
		{"Add", Add[T], exact(func(x, y float64) float64 { return x + y })},
		{"Sub", Sub[T], exact(func(x, y float64) float64 { return x - y })},
		{"Mul", Mul[T], exact(func(x, y float64) float64 { return x * y })},
		{"Div", Div[T], exact(func(x, y float64) float64 { return x / y })},
		{"Maximum", Maximum[T], exact(func(x, y float64) float64 { return max(x, y) })},
		{"Less", Less[T], holds(func(x, y float64) bool { return x < y })},
		{"LessEqual", LessEqual[T], holds(func(x, y float64) bool { return x <= y })},
		{"Equal", Equal[T], holds(func(x, y float64) bool { return x == y })},
		{"NotEqual", NotEqual[T], holds(func(x, y float64) bool { return x != y })},
		{"Fill", func(dst, _, _ []T) { Fill(dst, alpha) }, exact(func(_, _ float64) float64 { return alpha })},
		{"Scale", withAlpha(Scale[T]), exact(func(x, _ float64) float64 { return alpha * x })},
		{"AddConst", withAlpha(AddConst[T]), exact(func(x, _ float64) float64 { return alpha + x })},
		{"Sqrt", ofX(Sqrt[T]), exact(func(x, _ float64) float64 { return math.Sqrt(x) })},
		{"Abs", ofX(Abs[T]), exact(func(x, _ float64) float64 { return math.Abs(x) })},
		{"ReLU", ofX(ReLU[T]), exact(func(x, _ float64) float64 { return max(x, 0) })},
		{"ReLUBackward", ReLUBackward[T], exact(func(dy, y float64) float64 {
			if y <= 0 {
				return 0
			}
			return dy
		})},
		{"Axpy", withAlpha(Axpy[T]), func(old, x, _ float64) (float64, float64) {
			return old + alpha*x, math.Abs(old) + math.Abs(x)
		}},
		{"TanhBackward", TanhBackward[T], func(_, dy, y float64) (float64, float64) {
			return dy * (1 - y*y), math.Abs(dy) * (1 + y*y)
		}},
		{"SigmoidBackward", SigmoidBackward[T], func(_, dy, y float64) (float64, float64) {
			return dy * (y - y*y), math.Abs(dy) * (math.Abs(y) + y*y)
		}},
	}
}

// check runs the case. It allows 4ε of the size, for four roundings of ε/2 in
// the kernel and as many in the reference.
func (c elementwiseCase[T]) check(t *testing.T, dst, x, y []T) {
	old, oldX, oldY := slices.Clone(dst), slices.Clone(x), slices.Clone(y)
	c.run(dst, x, y)
	for i, got := range dst {
		want, size := c.want(float64(old[i]), float64(oldX[i]), float64(oldY[i]))
		if !near(got, want, 4*epsilon[T]()*size) {
			t.Fatalf("%s(%v, %v) = %v at %d of %d, want %v", c.name, oldX[i], oldY[i], got, i, len(dst), want)
		}
	}
}

func TestElementwise(t *testing.T) {
	onEveryPath(t, testElementwise[float32], testElementwise[float64])
}

func testElementwise[T Float](t *testing.T) {
	cases := elementwiseCases[T]()
	atEveryLength(t, func(a *arena[T], n int) {
		dst, x, y := a.slice(n), a.slice(n), a.slice(n)
		for i := 0; i < n; i += 5 {
			y[i] = x[i] // for the comparisons
		}
		for _, c := range cases {
			copy(dst, y)
			c.check(t, dst, x, y)
		}
	})
}

func TestInPlace(t *testing.T) { onEveryPath(t, testInPlace[float32], testInPlace[float64]) }

func testInPlace[T Float](t *testing.T) {
	a := arena[T]{random: newRandom()}
	for _, c := range elementwiseCases[T]() {
		x, y := a.slice(longest), a.slice(longest)
		c.check(t, x, x, a.slice(longest))
		c.check(t, y, a.slice(longest), y)
	}
}

func TestNonFinite(t *testing.T) { onEveryPath(t, testNonFinite[float32], testNonFinite[float64]) }

func testNonFinite[T Float](t *testing.T) {
	var x, y []T
	values := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, math.Copysign(0, -1), 0.5, -3}
	for _, u := range values {
		for _, v := range values {
			x, y = append(x, T(u)), append(y, T(v))
		}
	}
	for _, c := range elementwiseCases[T]() {
		if c.name == "SigmoidBackward" {
			// Its y is a probability. At +Inf, y − y² and y·(1 − y) differ.
			c.want = func(_, dy, y float64) (float64, float64) { return dy * (y * (1 - y)), 0 }
		}
		c.check(t, make([]T, len(x)), x, y)
	}
}

func TestConversions(t *testing.T) {
	onEveryPath(t, testConversions[float32], testConversions[float64])
}

func testConversions[T Float](t *testing.T) {
	atEveryLength(t, func(a *arena[T], n int) {
		doubles := &arena[float64]{random: a.random, offset: a.offset}
		source, narrow, wide, sum := doubles.slice(n), a.slice(n), doubles.slice(n), doubles.slice(n)
		copy(source[n/2:], specials[float64]())
		old := slices.Clone(sum)
		FromFloat64(narrow, source)
		ToFloat64(wide, narrow)
		AxpyFloat64(sum, -1, narrow)
		for i, v := range source {
			if want := T(v); !same(narrow[i], want) || !same(wide[i], float64(want)) || !same(sum[i], old[i]-float64(want)) {
				t.Fatalf("%v, at %d of %d, became %v, then %v, and took %v to %v", v, i, n, narrow[i], wide[i], old[i], sum[i])
			}
		}
		doubles.checkGuards(t)
	})
}
