package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A productCase is one call of MatMul, or of Pack and Dense.
type productCase struct {
	m, k, n      int
	mode         Mode
	packed, bias bool
	gated        bool   // if packed, in place of a bias
	gaps         [3]int // between the rows of c, a and b
}

// operands are the arguments of a productCase.
type operands[T Float] struct {
	productCase
	c, a, b Matrix[T]
	row     []T // the bias
	gate    []T
}

func newOperands[T Float](memory *arena[T], p productCase) operands[T] {
	stored := func(rows, cols, gap int, transposed Mode) Matrix[T] {
		if p.mode&transposed != 0 {
			rows, cols = cols, rows
		}
		return memory.matrix(rows, cols, gap)
	}
	o := operands[T]{productCase: p, c: memory.matrix(p.m, p.n, p.gaps[0])}
	o.a, o.b = stored(p.m, p.k, p.gaps[1], TransA), stored(p.k, p.n, p.gaps[2], TransB)
	for i := 0; i < o.a.Rows && p.mode&SparseA != 0; i++ {
		ReLU(o.a.Row(i), o.a.Row(i))
	}
	if p.packed && p.gated {
		o.gate = memory.matrix(p.m, p.n, p.gaps[0]).Data
	} else if p.packed && p.bias && p.mode&Accumulate == 0 {
		o.row = memory.slice(p.n)
	}
	return o
}

func (o operands[T]) multiply(w *Workspace[T]) {
	if !o.packed {
		w.MatMul(o.c, o.a, o.b, o.mode)
		return
	}
	var b Packed[T]
	Pack(&b, o.b, o.mode&(TransB|SparseA))
	if o.gated {
		w.GatedDense(o.c, o.a, &b, o.gate, o.mode&^TransB)
	} else {
		w.Dense(o.c, o.a, &b, o.row, o.mode&^TransB)
	}
}

func element[T Float](m Matrix[T], i, j int, transposed bool) *T {
	if transposed {
		i, j = j, i
	}
	return &m.Data[i*m.Stride+j]
}

// check multiplies, and compares with three loops in float64. A sum of k+1 terms
// is off by at most (k+1)·ε/2 of the sum of their sizes, and so is the reference.
func (o operands[T]) check(t failer, w *Workspace[T]) {
	t.Helper()
	before := slices.Clone(o.c.Data)
	o.multiply(w)
	for i := range o.m {
		for j := range o.n {
			var want float64
			if o.mode&Accumulate != 0 {
				want = float64(before[i*o.c.Stride+j])
			} else if o.row != nil {
				want = float64(o.row[j])
			}
			size := math.Abs(want)
			for l := range o.k {
				term := float64(*element(o.a, i, l, o.mode&TransA != 0)) * float64(*element(o.b, l, j, o.mode&TransB != 0))
				want, size = want+term, size+math.Abs(term)
			}
			switch rectify := o.mode&Rectify != 0; {
			case o.gate == nil && rectify:
				want = max(want, 0)
			case o.gate != nil && !rectify:
				g := float64(o.gate[i*o.c.Stride+j])
				want, size = want*g, (size+math.Abs(want))*math.Abs(g) // one more rounding
			case o.gate != nil && o.gate[i*o.c.Stride+j] <= 0:
				want, size = 0, 0
			}
			if got := o.c.Row(i)[j]; !near(got, want, float64(o.k+1)*epsilon[T]()*size) {
				t.Fatalf("%+v: c[%d,%d] = %v, want %v", o.productCase, i, j, got, want)
			}
		}
	}
}

func checkProduct[T Float](t failer, random *rand.Rand, w *Workspace[T], p productCase) {
	t.Helper()
	memory := &arena[T]{random: random, offset: random.IntN(16)}
	newOperands(memory, p).check(t, w)
	memory.checkGuards(t)
}

// eachVariant calls f with a shape in every mode, packed and not.
func eachVariant(m, k, n int, f func(productCase)) {
	for mode := range 2 * Rectify {
		for _, packed := range []bool{false, true} {
			f(productCase{m: m, k: k, n: n, mode: mode, packed: packed, bias: true})
		}
		f(productCase{m: m, k: k, n: n, mode: mode, packed: true, gated: true})
	}
}

func TestEveryTile(t *testing.T) { onEveryPath(t, testEveryTile[float32], testEveryTile[float64]) }

func testEveryTile[T Float](t *testing.T) {
	random, w := newRandom(), new(Workspace[T])
	for m := range 18 {
		for n := range 68 {
			for mode := range 2 * Rectify {
				checkProduct(t, random, w, productCase{
					m: m, k: random.IntN(5), n: n, mode: mode, packed: random.IntN(2) == 0, bias: random.IntN(2) == 0,
					gaps: [3]int{random.IntN(2), random.IntN(2), random.IntN(2)},
				})
				checkProduct(t, random, w, productCase{m: m, k: random.IntN(5), n: n, mode: mode, packed: true, gated: true, gaps: [3]int{random.IntN(2)}})
			}
		}
	}
}

func TestOneColumn(t *testing.T) { onEveryPath(t, testOneColumn[float32], testOneColumn[float64]) }

func testOneColumn[T Float](t *testing.T) {
	random, w := newRandom(), new(Workspace[T])
	for m := range 10 {
		for k := range 36 {
			eachVariant(m, k, 1, func(p productCase) { checkProduct(t, random, w, p) })
		}
	}
}

func TestEdgesAsDotProducts(t *testing.T) {
	onEveryPath(t, testEdgesAsDotProducts[float32], testEdgesAsDotProducts[float64])
}

func testEdgesAsDotProducts[T Float](t *testing.T) {
	random, w, split := newRandom(), new(Workspace[T]), 0
	for _, shape := range [][3]int{{1, 50, 50}, {9, 61, 17}, {5, 130, 2}, {18, 150, 20}, {3, 300, 67}} {
		split += active[T]().dotColumns(shape[1], shape[2])
		eachVariant(shape[0], shape[1], shape[2], func(p productCase) {
			p.gaps = [3]int{random.IntN(2), random.IntN(2), random.IntN(2)}
			checkProduct(t, random, w, p)
		})
	}
	if split == 0 && active[T]().lanes > 2 { // with two lanes, a panel wastes too little
		t.Error("no product had its edge split off")
	}
}

func TestCacheBlocks(t *testing.T) {
	onEveryPath(t, testCacheBlocks[float32], testCacheBlocks[float64])
}

func testCacheBlocks[T Float](t *testing.T) {
	random, w := newRandom(), new(Workspace[T])
	for _, shape := range [][3]int{
		{7, 2*blockDepth + 3, 67},                     // several blocks of terms
		{blockElements/blockDepth + 9, blockDepth, 3}, // several blocks of rows
		{33, blockDepth + 1, 256},                     // b is packed on the way
	} {
		eachVariant(shape[0], shape[1], shape[2], func(p productCase) {
			if fused := p.mode & (Accumulate | Rectify); fused == Accumulate || fused == Rectify {
				checkProduct(t, random, w, p)
			}
		})
	}
}

// The edge of a product may be swapped, and a swapped product may have an edge.
func TestSwappedEdges(t *testing.T) {
	onEveryPath(t, testSwappedEdges[float32], testSwappedEdges[float64])
}

func testSwappedEdges[T Float](t *testing.T) {
	random, w := newRandom(), new(Workspace[T])
	for _, shape := range [][2]int{{50, 50}, {49, 3}, {3, 49}, {33, 17}} {
		for _, mode := range []Mode{TransA, TransA | Accumulate | Rectify} {
			checkProduct(t, random, w, productCase{m: shape[0], k: 200, n: shape[1], mode: mode, gaps: [3]int{1, 0, 2}})
		}
	}
}

func TestGateHasTheBitsOfASecondPass(t *testing.T) {
	onEveryPath(t, testGateHasTheBitsOfASecondPass[float32], testGateHasTheBitsOfASecondPass[float64])
}

func testGateHasTheBitsOfASecondPass[T Float](t *testing.T) {
	memory, w := &arena[T]{random: newRandom()}, new(Workspace[T])
	for _, n := range []int{1, 50, 64} {
		o := newOperands(memory, productCase{m: 19, k: 7, n: n, packed: true, gated: true})
		copy(o.gate, specials[T]())
		o.a.Row(o.m - 1)[0] = T(math.NaN())
		var b Packed[T]
		Pack(&b, o.b, 0)
		for mode, second := range map[Mode]func(dst, x, y []T){0: Mul[T], Rectify: ReLUBackward[T]} {
			want := memory.matrix(o.m, n, 0)
			w.Dense(want, o.a, &b, nil, 0)
			second(want.Data, want.Data, o.gate)
			if w.GatedDense(o.c, o.a, &b, o.gate, mode); !slices.EqualFunc(o.c.Data, want.Data, same) {
				t.Errorf("%d columns, mode %d: got %v, want %v", n, mode, o.c.Data, want.Data)
			}
		}
	}
}

func TestStagger(t *testing.T) { onEveryPath(t, testStagger[float32], testStagger[float64]) }

// MatMul staggers only products too large to check in every mode.
func testStagger[T Float](t *testing.T) {
	var w Workspace[T]
	for _, mode := range []Mode{0, Accumulate, Rectify, Accumulate | Rectify} {
		o := newOperands(&arena[T]{random: newRandom()}, productCase{m: 16, k: 2*stridedDepth + 5, n: 20, mode: TransA | mode})
		staggered := NewMatrix(o.m, o.n, slices.Clone(o.c.Data))
		w.stagger(staggered, o.a, o.b, o.mode)
		if o.check(t, &w); !slices.Equal(staggered.Data, o.c.Data) {
			t.Errorf("mode %d: staggering changed the product", o.mode)
		}
	}
	checkProduct(t, newRandom(), &w, productCase{m: 512, k: 2, n: 784, mode: TransA})
}

func TestPackConverts(t *testing.T) {
	onEveryPath(t, testPackConverts[float32, float64], testPackConverts[float64, float32])
}

func testPackConverts[T, S Float](t *testing.T) {
	var packed Packed[T] // reused, through sizes that grow and shrink
	for _, k := range []int{1, 3, 4, 9, 131} {
		identity := NewMatrix(k, k, make([]T, k*k))
		for i := range k {
			identity.Row(i)[i] = 1
		}
		for _, n := range []int{1, 2, 7, 8, 50, 64, 65} {
			for _, mode := range []Mode{0, TransB} {
				b := newOperands(&arena[S]{random: newRandom()}, productCase{k: k, n: n, mode: mode, gaps: [3]int{2: n % 2}}).b
				c := NewMatrix(k, n, make([]T, k*n))
				Pack(&packed, b, mode)
				new(Workspace[T]).Dense(c, identity, &packed, nil, 0)
				for at, got := range c.Data {
					if want := T(*element(b, at/n, at%n, mode == TransB)); got != want {
						t.Fatalf("%d×%d, mode %d: element %d is %v, want %v", k, n, mode, at, got, want)
					}
				}
			}
		}
	}
}

func ExampleWorkspace_Dense() {
	weights := NewMatrix(2, 3, []float64{ // 2 outputs × 3 inputs
		1, 0, 1,
		0, -1, 0,
	})
	var packed Packed[float32]
	Pack(&packed, weights, TransB)

	x, y := NewMatrix(1, 3, []float32{1, 2, 3}), NewMatrix(1, 2, make([]float32, 2))
	var w Workspace[float32]
	w.Dense(y, x, &packed, []float32{0.5, 0.5}, Rectify)
	fmt.Println(y.Data)
	// Output: [4.5 0]
}
