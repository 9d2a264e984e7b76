package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

// onEveryPath runs the two precisions of a test on each path that can run here.
func onEveryPath(t *testing.T, single, double func(*testing.T)) {
	EachPath(func(path Path) {
		t.Run(string(path)+"/float32", single)
		t.Run(string(path)+"/float64", double)
	})
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// longest is a length that takes the widest loop through two groups of vectors,
// a single vector and a ragged end.
const longest = 2*64 + 16 + 3

// The guard around an operand is a number that would ruin any result it got into.
const (
	guard      = -0x1p100
	guardWidth = 16
)

// An arena hands out operands between guards, and checks that they survive.
type arena[T Float] struct {
	random *rand.Rand
	offset int // shifts the alignment of every operand
	guards [][]T
}

// slice returns n random numbers from −2 to 2.
func (a *arena[T]) slice(n int) []T { return a.matrix(1, n, 0).Data }

// matrix is like slice, with gap more guards after each row.
func (a *arena[T]) matrix(rows, cols, gap int) Matrix[T] {
	m := Matrix[T]{Rows: rows, Cols: cols, Stride: cols + gap}
	start, size := guardWidth+a.offset, max(rows*m.Stride-gap, 0)
	memory := resize[T](nil, start+size+guardWidth)
	for i := range memory {
		memory[i] = guard
	}
	m.Data = memory[start : start+size : start+size]
	a.guards = append(a.guards, memory[:start], memory[start+size:])
	for i := range rows {
		row := m.Row(i)
		for j := range row {
			row[j] = T(4*a.random.Float64() - 2)
		}
		if i > 0 && gap > 0 {
			a.guards = append(a.guards, m.Data[i*m.Stride-gap:][:gap])
		}
	}
	return m
}

// A failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func (a *arena[T]) checkGuards(t failer) {
	t.Helper()
	for _, guards := range a.guards {
		for _, v := range guards {
			if v != guard {
				t.Fatalf("a guard was overwritten with %v", v)
			}
		}
	}
}

// atEveryLength calls f with every length up to longest, at every alignment
// within a cache line.
func atEveryLength[T Float](t *testing.T, f func(a *arena[T], n int)) {
	t.Helper()
	random := newRandom()
	for n := range longest + 1 {
		for offset := range 64 / sizeOf[T]() {
			a := &arena[T]{random: random, offset: offset}
			f(a, n)
			a.checkGuards(t)
		}
	}
}

// epsilon returns the distance from 1 to the next T.
func epsilon[T Float]() float64 {
	if sizeOf[T]() == 4 {
		return 0x1p-23
	}
	return 0x1p-52
}

// limits returns the smallest normal T and the largest finite one.
func limits[T Float]() (smallest, largest float64) {
	if sizeOf[T]() == 4 {
		return 0x1p-126, math.MaxFloat32
	}
	return 0x1p-1022, math.MaxFloat64
}

// same is ==, except that NaN is the same as NaN.
func same[T Float](x, y T) bool { return x == y || math.IsNaN(float64(x)) && math.IsNaN(float64(y)) }

// near reports whether got is want rounded to T, or within tolerance of want.
func near[T Float](got T, want, tolerance float64) bool {
	return same(got, T(want)) || !math.IsInf(want, 0) && math.Abs(float64(got)-want) <= tolerance
}

// ulp returns the distance between neighbouring Ts at x.
func ulp[T Float](x float64) float64 {
	smallest, _ := limits[T]()
	_, exponent := math.Frexp(max(math.Abs(x), smallest))
	return math.Ldexp(epsilon[T](), exponent-1)
}

// specials returns the numbers at the edges of T, with both signs.
func specials[T Float]() []T {
	smallest, largest := limits[T]()
	x := []T{T(math.NaN())}
	for _, v := range []float64{0, smallest * epsilon[T](), smallest / 3, smallest, 1, 1000, largest, math.Inf(1)} {
		x = append(x, T(v), T(-v))
	}
	return x
}
