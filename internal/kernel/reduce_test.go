package kernel

import (
	"math"
	"slices"
	"testing"
)

// wholeNumbers rounds x to whole numbers so small that any sum of them, or of
// their products, is exact in any order.
func wholeNumbers[T Float](x []T) []T {
	for i, v := range x {
		x[i] = T(math.Round(20 * float64(v)))
	}
	return x
}

func TestReductions(t *testing.T) { onEveryPath(t, testReductions[float32], testReductions[float64]) }

func testReductions[T Float](t *testing.T) {
	atEveryLength(t, func(a *arena[T], n int) {
		x, y := wholeNumbers(a.slice(n)), wholeNumbers(a.slice(n))
		var sum, dot float64
		for i, v := range x {
			sum, dot = sum+float64(v), dot+float64(v)*float64(y[i])
		}
		if got := Sum(x); got != T(sum) {
			t.Fatalf("Sum of %d = %v, want %v", n, got, sum)
		}
		if got := Dot(x, y); got != T(dot) {
			t.Fatalf("Dot of %d = %v, want %v", n, got, dot)
		}
		negative := a.slice(n) // so that a lane padded with 0 would win
		AddConst(negative, -3, negative)
		if got, want := Max(negative), slices.Max(append(negative, T(math.Inf(-1)))); got != want {
			t.Fatalf("Max of %d = %v, want %v", n, got, want)
		}
	})
}

func TestApproach(t *testing.T) { onEveryPath(t, testApproach[float32], testApproach[float64]) }

func testApproach[T Float](t *testing.T) {
	atEveryLength(t, func(a *arena[T], n int) {
		dst, x := wholeNumbers(a.slice(n)), wholeNumbers(a.slice(n))
		want, square := make([]T, n), 0.0
		for i, from := range dst {
			want[i] = 0.75*from + 0.5*x[i]
			square += math.Pow(float64(2*x[i]-from), 2)
		}
		if got := Approach(dst, 0.25, 2, x); got != T(square) || !slices.Equal(dst, want) {
			t.Fatalf("Approach of %d = %v and %v, want %v and %v", n, got, dst, square, want)
		}
	})
}

func TestOneOddElement(t *testing.T) {
	onEveryPath(t, testOneOddElement[float32], testOneOddElement[float64])
}

func testOneOddElement[T Float](t *testing.T) {
	_, largest := limits[T]()
	for n := range longest + 1 {
		x := make([]T, n)
		for i := range x {
			for _, odd := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), largest} {
				x[i] = T(odd)
				wantMax := T(odd)
				if n > 1 {
					wantMax = max(wantMax, 0)
				}
				if !same(Sum(x), T(odd)) || !same(Max(x), wantMax) || AllFinite(x) != (odd == largest) {
					t.Fatalf("%v at %d among %d zeros: Sum %v, Max %v, AllFinite %v", odd, i, n, Sum(x), Max(x), AllFinite(x))
				}
			}
			x[i] = 0
		}
	}
}
