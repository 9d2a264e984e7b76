package kernel

import (
	"math"
	"math/big"
	"slices"
	"testing"
)

// A function is a kernel with its reference, and the error allowed between them.
type function[T Float] struct {
	name string
	run  func(dst, x []T)
	want func(x float64) float64
	ulps float64
}

// functions gives bounds against package math, whose own error counts in float64.
func functions[T Float]() []function[T] {
	smallest, _ := limits[T]()
	exp := func(x float64) float64 {
		y := math.Exp(x)
		if 709 < x && x < 710 {
			y, _ = exactExp(x).Float64() // on amd64, math.Exp overflows early
		}
		if y < smallest {
			return 0
		}
		return y
	}
	log := func(x float64) float64 {
		if x < 0x1p-1022 {
			return math.Log(x*0x1p54) - 54*math.Ln2 // on amd64, math.Log is wrong for subnormal x
		}
		return math.Log(x)
	}
	sigmoid := func(x float64) float64 { return exp(min(x, 0)) / (exp(min(x, 0)) + exp(min(-x, 0))) }
	silu := func(x float64) float64 { return max(x, -math.MaxFloat64) * sigmoid(x) }
	bound := func(single, double float64) float64 {
		if sizeOf[T]() == 4 {
			return single
		}
		return double
	}
	return []function[T]{
		{"Exp", Exp[T], exp, bound(1, 2)},
		{"Log", Log[T], log, bound(1.5, 2)},
		{"Tanh", Tanh[T], math.Tanh, bound(3, 4)},
		{"Sigmoid", Sigmoid[T], sigmoid, bound(3, 4)},
		{"SiLU", SiLU[T], silu, bound(4, 5)},
	}
}

// arguments returns numbers of every size, and many where the functions bend,
// overflow and underflow.
func arguments[T Float]() []T {
	random, x := newRandom(), specials[T]()
	smallest, largest := limits[T]()
	low, high := math.Log(smallest), math.Log(largest)
	for range 20_000 {
		u := 2*random.Float64() - 1
		anySize := math.Ldexp(u, int(math.Log2(largest)*(2*random.Float64()-1)))
		x = append(x, T(anySize), T(u), T(1+u/100), T(4*u), T(25*u), T(high*u), T(low+u), T(high+u))
	}
	for i := range 9 {
		x = append(x, T(low+float64(i-4)*ulp[T](low)), T(high+float64(i-4)*ulp[T](high)))
	}
	return x
}

func TestAccuracy(t *testing.T) { onEveryPath(t, testAccuracy[float32], testAccuracy[float64]) }

func testAccuracy[T Float](t *testing.T) {
	x := arguments[T]()
	y := make([]T, len(x))
	for _, f := range functions[T]() {
		f.run(y, x)
		worst := 0.0
		for i, got := range y {
			want := f.want(float64(x[i]))
			if !near(got, want, f.ulps*ulp[T](want)) {
				t.Fatalf("%s(%v) = %v, want %v within %v ulp", f.name, x[i], got, want, f.ulps)
			}
			if off := math.Abs(float64(got)-want) / ulp[T](want); off > worst && off <= f.ulps {
				worst = off
			}
		}
		t.Logf("%s: at most %.2f ulp", f.name, worst)
	}
}

// exactExp returns eˣ to far more than 53 bits, as (e^(x/2⁴⁰))^(2⁴⁰).
func exactExp(x float64) *big.Float {
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(192) }
	y := number(1)
	for i := 4.0; i > 0; i-- {
		y.Mul(y, number(x*0x1p-40)).Quo(y, number(i)).Add(y, number(1))
	}
	for range 40 {
		y.Mul(y, y)
	}
	return y
}

// The losses rest on Exp in float64, which package math is too coarse to judge.
func TestExpAgainstExactValues(t *testing.T) {
	random, x, y := newRandom(), make([]float64, 5000), make([]float64, 5000)
	for i := range x {
		x[i] = 1418*random.Float64() - 708.3
	}
	EachPath(func(path Path) {
		bound, worst := 1.0, 0.0
		if path == Go {
			bound = 2 // it calls package math
		}
		Exp(y, x)
		for i, got := range y {
			want := exactExp(x[i])
			off, _ := want.Quo(want.Sub(want, big.NewFloat(got)), big.NewFloat(ulp[float64](got))).Float64()
			worst = max(worst, math.Abs(off))
		}
		t.Logf("%s: at most %.2f ulp", path, worst)
		if worst > bound {
			t.Errorf("%s: off by %.2f ulp, want at most %v", path, worst, bound)
		}
	})
}

func TestPositionDoesNotMatter(t *testing.T) {
	onEveryPath(t, testPositionDoesNotMatter[float32], testPositionDoesNotMatter[float64])
}

func testPositionDoesNotMatter[T Float](t *testing.T) {
	pool := arguments[T]()[len(specials[T]()):][:2*longest]
	slope := function[T]{name: "slope", run: func(dst, x []T) { SiLUWithSlope(make([]T, len(x)), dst, x) }}
	for _, f := range append(functions[T](), slope) {
		alone := make([]T, len(pool))
		for i := range pool {
			f.run(alone[i:i+1], pool[i:i+1])
		}
		atEveryLength(t, func(a *arena[T], n int) {
			first, x := a.random.IntN(longest), a.slice(n)
			copy(x, pool[first:])
			if f.run(x, x); !slices.EqualFunc(x, alone[first:][:n], same) {
				t.Fatalf("%s gives %v together, and %v one by one", f.name, x, alone[first:][:n])
			}
		})
	}
}

func TestSiLUWithSlope(t *testing.T) {
	onEveryPath(t, testSiLUWithSlope[float32], testSiLUWithSlope[float64])
}

func testSiLUWithSlope[T Float](t *testing.T) {
	x := arguments[T]()
	y, slope, alone := slices.Clone(x), make([]T, len(x)), make([]T, len(x))
	SiLUWithSlope(y, slope, y)
	if SiLU(alone, x); !slices.EqualFunc(y, alone, same) {
		t.Error("the values differ from those of SiLU")
	}
	for i, got := range slope {
		v := min(max(float64(x[i]), -700), 700) // the slope is flat beyond
		want := 1/(1+math.Exp(-v)) + v/(2+2*math.Cosh(v))
		// The kernel rounds σ before it takes 1 − σ, and multiplies that error by x.
		if !near(got, want, epsilon[T]()*(3+min(math.Abs(v), 40))) {
			t.Fatalf("the slope at %v is %v, want %v", x[i], got, want)
		}
	}
}

func TestNoSubnormalResults(t *testing.T) {
	onEveryPath(t, testNoSubnormalResults[float32], testNoSubnormalResults[float64])
}

func testNoSubnormalResults[T Float](t *testing.T) {
	smallest, _ := limits[T]()
	x := slices.DeleteFunc(arguments[T](), func(v T) bool { return v > -1 })
	exp, sigmoid, silu, slope := make([]T, len(x)), make([]T, len(x)), make([]T, len(x)), make([]T, len(x))
	Exp(exp, x)
	Sigmoid(sigmoid, x)
	SiLUWithSlope(silu, slope, x)
	for name, y := range map[string][]T{"Exp": exp, "Sigmoid": sigmoid, "SiLU": silu, "slope": slope} {
		if i := slices.IndexFunc(y, func(v T) bool { return v != 0 && math.Abs(float64(v)) < smallest }); i >= 0 {
			t.Errorf("%s(%v) = %v", name, x[i], y[i])
		}
	}
}
