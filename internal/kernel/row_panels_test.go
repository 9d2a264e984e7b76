package kernel

import (
	"math"
	"slices"
	"testing"
)

func TestRowPanels(t *testing.T) { onEveryPath(t, testRowPanels[float32], testRowPanels[float64]) }

func testRowPanels[T Float](t *testing.T) {
	if active[T]().rowPanels == nil {
		t.Skip("this path has no row panels")
	}
	random, w, lanes := newRandom(), new(Workspace[T]), active[T]().lanes
	check := func(m, k, n int, mode Mode) {
		checkProduct(t, random, w, productCase{
			m: m, k: k, n: n, mode: mode, packed: random.IntN(2) == 0, bias: random.IntN(2) == 0, gated: random.IntN(2) == 0,
			gaps: [3]int{random.IntN(2), random.IntN(2), random.IntN(2)},
		})
	}
	for n := 1; n <= (widestRowPanel+2)*lanes; n++ {
		for range 4 {
			mode := Mode(random.IntN(int(2 * Rectify)))
			check(1+random.IntN(5), 1+random.IntN(thin), n, mode)
			check(1+random.IntN(thin), 1+random.IntN(2*markBits), n, mode)
			check(fewestSkipTerms, fewestSkipTerms+random.IntN(lanes), n, mode|SparseA)
		}
	}
	for _, shape := range [][3]int{{rowPanelRows + 3, 2*markBits + 1, 6 * lanes}, {markBits + 1, markBits, 25*lanes + 1}} {
		for _, mode := range []Mode{0, Rectify, TransA | Accumulate, TransA | TransB | Rectify} {
			check(shape[0], shape[1], shape[2], mode|SparseA)
		}
	}
}

func TestSkippingZerosChangesNoNumber(t *testing.T) {
	onEveryPath(t, testSkippingZerosChangesNoNumber[float32], testSkippingZerosChangesNoNumber[float64])
}

func testSkippingZerosChangesNoNumber[T Float](t *testing.T) {
	for _, mode := range []Mode{0, TransA} {
		o := newOperands(&arena[T]{random: newRandom()}, productCase{m: 70, k: 90, n: widestRowPanel * active[T]().lanes, mode: mode | SparseA})
		clear(o.a.Row(1))
		o.a.Row(2)[3] = T(math.NaN())
		w, want := new(Workspace[T]), NewMatrix(o.m, o.n, make([]T, o.m*o.n))
		w.MatMul(want, o.a, o.b, mode)
		if o.multiply(w); !slices.EqualFunc(o.c.Data, want.Data, same) {
			t.Errorf("mode %d: the product has changed", mode)
		}
	}
}

func TestTransposeBits(t *testing.T) {
	var square [markBits]uint64
	random := newRandom()
	for i := range square {
		square[i] = random.Uint64()
	}
	before := square
	transposeBits(&square)
	for i := range markBits {
		for j := range markBits {
			if square[i]>>j&1 != before[j]>>i&1 {
				t.Fatalf("bit %d of word %d is wrong", j, i)
			}
		}
	}
}
