package kernel

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// property checks f on generated cases. They are the same on every run, unless
// -rapid.seed is given.
func property(t *testing.T, f func(*rapid.T)) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, f)
}

// drawProduct returns any product of modest size with at least one term, and a
// source of numbers for it.
func drawProduct(t *rapid.T) (productCase, *rand.Rand) {
	p := productCase{
		m: rapid.IntRange(1, 70).Draw(t, "m"), k: rapid.IntRange(1, 300).Draw(t, "k"), n: rapid.IntRange(1, 150).Draw(t, "n"),
		mode:   Mode(rapid.IntRange(0, int(2*Rectify-1)).Draw(t, "mode")),
		packed: rapid.Bool().Draw(t, "packed"), bias: rapid.Bool().Draw(t, "bias"),
		gaps: [3]int(rapid.SliceOfN(rapid.IntRange(0, 3), 3, 3).Draw(t, "gaps")),
	}
	return p, rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
}

func TestAnyProduct(t *testing.T) { onEveryPath(t, testAnyProduct[float32], testAnyProduct[float64]) }

func testAnyProduct[T Float](t *testing.T) {
	property(t, func(t *rapid.T) {
		p, random := drawProduct(t)
		checkProduct(t, random, new(Workspace[T]), p)
	})
}

func TestRowsAreIndependent(t *testing.T) {
	onEveryPath(t, testRowsAreIndependent[float32], testRowsAreIndependent[float64])
}

func testRowsAreIndependent[T Float](t *testing.T) {
	property(t, func(t *rapid.T) {
		p, random := drawProduct(t)
		first := rapid.IntRange(0, p.m-1).Draw(t, "first")
		count := rapid.IntRange(1, p.m-first).Draw(t, "count")
		newOperands(&arena[T]{random: random}, p).checkRowsAlone(t, first, count)
	})
	// One column has a routine of its own, which takes rows four at a time.
	for k := 1; k < 40; k++ {
		for first := range 9 {
			newOperands(&arena[T]{random: newRandom()}, productCase{m: 9, k: k, n: 1}).checkRowsAlone(t, first, 1)
		}
	}
}

// checkRowsAlone compares some rows of the product with the product of those rows.
func (o operands[T]) checkRowsAlone(t failer, first, count int) {
	t.Helper()
	few := o
	few.c = o.c.part(first, 0, count, o.n)
	few.c.Data = slices.Clone(few.c.Data)
	if o.mode&TransA != 0 {
		few.a = o.a.part(0, first, o.k, count)
	} else {
		few.a = o.a.part(first, 0, count, o.k)
	}
	o.multiply(new(Workspace[T]))
	few.multiply(new(Workspace[T]))
	for i := range count {
		if got, want := few.c.Row(i), o.c.Row(first+i); !slices.Equal(got, want) {
			t.Fatalf("%+v: row %d is %v among few rows, and %v among all", o.productCase, first+i, got, want)
		}
	}
}

func TestProductNaN(t *testing.T) { onEveryPath(t, testProductNaN[float32], testProductNaN[float64]) }

// A NaN in a or b reaches its own row or column, through ReLU too, and no other.
// One left in c from before is overwritten.
func testProductNaN[T Float](t *testing.T) {
	property(t, func(t *rapid.T) {
		p, random := drawProduct(t)
		o := newOperands(&arena[T]{random: random}, p)
		for _, m := range []Matrix[T]{o.a, o.b, o.c} {
			m.Row(random.IntN(m.Rows))[random.IntN(m.Cols)] = T(math.NaN())
		}
		o.check(t, new(Workspace[T]))
	})
}
