package kernel

import "fmt"

// A Mode is a set of options for a product. With none, C = A·B.
type Mode uint8

// The options of a product.
const (
	TransA     Mode = 1 << iota // use Aᵀ for A
	TransB                      // use Bᵀ for B
	Accumulate                  // add to C instead of overwriting it
	Rectify                     // apply ReLU to C, last of all
	SparseA                     // many elements of A are 0; their terms may be skipped, even where B is not finite

	isSwapped // C is the workspace's own, which a second swap would overwrite
	byRow     // B is packed for row panels
)

// A Workspace holds the scratch memory of products. Its zero value is ready to
// use, by one goroutine at a time.
type Workspace[T Float] struct {
	block     Packed[T] // a block of MatMul's b, or all of it
	marks     []uint64  // where a is not 0
	staggered []T       // a block of a, with another stride
	swapped   []T       // cᵀ or its edge, when that is the cheaper one to compute, or filters on their way to be packed

	frames, sums frames[T] // images with their padding, and cotangents
	winograd     winogradSpace[T]
}

// MatMul sets c = op(a)·op(b), as modified by mode. c must not overlap a or b.
func (w *Workspace[T]) MatMul(c, a, b Matrix[T], mode Mode) {
	maySwap := mode&(TransA|TransB|isSwapped) == TransA
	var p product[T]
	k, n := b.shape(mode&TransB != 0)
	p.describe(active[T](), &c, &a, k, n, nil, mode)
	switch {
	case p.isEmpty():
		p.runEmpty()
	case p.isRowDots() && (mode&TransB != 0 || b.Stride == 1):
		p.runRowDots(b.Data[:k])
	case mode&TransB == 0 && min(p.m, k) <= thin && p.routines.fitsRowPanels(n):
		w.runRowPanels(&p, func(j int) ([]T, int) { return b.Data[j:], b.Stride })
	case p.m >= fewestSkipTerms && p.routines.suitsRowPanels(k, n, mode):
		packPanels(&w.block, b, mode|byRow)
		w.runRowPanels(&p, w.block.panel)
	case maySwap && p.isCheaperSwapped(n):
		w.swap(c, a, b, mode)
	case maySwap && p.isCheaperSwapped(p.routines.edge(n)):
		edge := p.routines.edge(n)
		w.MatMul(c.part(0, 0, p.m, n-edge), a, b.part(0, 0, k, n-edge), mode)
		w.swap(c.part(0, n-edge, p.m, edge), a, b.part(0, n-edge, k, edge), mode)
	case mode&(TransA|TransB) == TransA && p.isWorthStaggering():
		w.stagger(c, a, b, mode)
	case mode&TransB != 0 || p.isWorthPacking(b.Stride):
		p.runPacking(&w.block, b, mode)
	default:
		p.runUnpacked(b)
	}
}

// swap computes c = aᵀ·b as the transpose of bᵀ·a, which has the same bits.
func (w *Workspace[T]) swap(c, a, b Matrix[T], mode Mode) {
	w.swapped = resize(w.swapped, c.Rows*c.Cols)
	swapped := NewMatrix(c.Cols, c.Rows, w.swapped)
	if mode&Accumulate != 0 {
		Transpose(swapped, c)
	}
	w.MatMul(swapped, b, a, mode&^SparseA|isSwapped)
	Transpose(c, swapped)
}

// stagger computes c = aᵀ·b from copies of a's rows that are a cache line further
// apart, so that a column of them spreads over the cache's sets.
func (w *Workspace[T]) stagger(c, a, b Matrix[T], mode Mode) {
	stride, rectify := a.Cols+cacheLine/sizeOf[T](), mode&Rectify
	mode &^= Rectify
	for l := 0; l < a.Rows; l += stridedDepth {
		rows := min(stridedDepth, a.Rows-l)
		w.staggered = resize(w.staggered, rows*stride)
		staggered := Matrix[T]{Rows: rows, Cols: a.Cols, Stride: stride, Data: w.staggered}
		convert(staggered, a.part(l, 0, rows, a.Cols))
		if l+rows == a.Rows {
			mode |= rectify
		}
		w.MatMul(c, staggered, b.part(l, 0, rows, b.Cols), mode)
		mode |= Accumulate
	}
}

// Dense sets c = op(a)·b + bias, as modified by mode: with Rectify, a whole
// ReLU layer. bias is added to every row, and may be nil. mode must not hold
// TransB, nor Accumulate if there is a bias. TransB and SparseA are options of [Pack].
func (w *Workspace[T]) Dense(c, a Matrix[T], b *Packed[T], bias []T, mode Mode) {
	w.dense(&c, &a, b, bias, nil, mode)
}

// GatedDense sets c = op(a)·b, times gate element by element: a cotangent on its way
// back through a layer and the activation before it. With Rectify, gate is the output
// of a ReLU, and c is set to 0 where that is 0 or less. gate is laid out as c.Data is,
// and must not overlap it.
func (w *Workspace[T]) GatedDense(c, a Matrix[T], b *Packed[T], gate []T, mode Mode) {
	w.dense(&c, &a, b, nil, like(c.Data, gate), mode)
}

func (w *Workspace[T]) dense(c, a *Matrix[T], b *Packed[T], bias, gate []T, mode Mode) {
	switch {
	case b.routines == nil:
		panic("kernel: Dense before Pack")
	case mode&TransB != 0:
		panic("kernel: TransB is an option of Pack, not of Dense")
	case mode&Accumulate != 0 && bias != nil:
		panic("kernel: Dense cannot both accumulate and add a bias")
	case bias != nil:
		checkLength(len(bias), c.Cols)
	}
	p := product[T]{gate: gate}
	p.describe(b.routines, c, a, b.k, b.n, bias, mode|b.mode)
	switch {
	case p.isEmpty():
		p.runEmpty()
	case p.isRowDots():
		p.runRowDots(b.data)
	case b.mode&byRow != 0:
		w.runRowPanels(&p, b.panel)
	case len(b.edge) > 0 && mode&TransA == 0:
		w.splitEdge(&p, NewMatrix(len(b.edge)/b.k, b.k, b.edge))
		p.runPacked(b)
	default:
		p.runPacked(b)
	}
}

// A product is a call of MatMul or Dense, with all but its right-hand operand.
type product[T Float] struct {
	routines         *routines[T]
	c, a, bias, gate []T
	m, k, n          int
	cStride, aStride int
	mode             Mode
}

// describe fills in p, and checks that c and a fit a right-hand operand of k × n.
func (p *product[T]) describe(r *routines[T], c, a *Matrix[T], k, n int, bias []T, mode Mode) {
	m, depth := a.shape(mode&TransA != 0)
	if rows, cols := c.shape(false); rows != m || cols != n || depth != k {
		panic(fmt.Sprintf("kernel: product of %d×%d and %d×%d into %d×%d", m, depth, k, n, rows, cols))
	}
	p.routines, p.mode = r, mode
	p.c, p.a, p.bias = c.Data, a.Data, bias
	p.m, p.k, p.n, p.cStride, p.aStride = m, k, n, c.Stride, a.Stride
}

func (p *product[T]) isEmpty() bool { return p.m == 0 || p.k == 0 || p.n == 0 }

// runEmpty applies the mode and the bias, when there is nothing to multiply.
func (p *product[T]) runEmpty() {
	c := Matrix[T]{Rows: p.m, Cols: p.n, Stride: p.cStride, Data: p.c}
	for i := range c.Rows {
		row := c.Row(i)
		if p.mode&Accumulate == 0 {
			clear(row)
			copy(row, p.bias)
		}
		p.finish(row, i*p.cStride)
	}
}

// finish does what a panel does as it stores, to some elements of c from the given one on.
func (p *product[T]) finish(c []T, from int) {
	switch rectify := p.mode&Rectify != 0; {
	case len(c) == 0:
	case p.gate != nil && rectify:
		p.routines.reluBackward(c, c, p.gate[from:])
	case p.gate != nil:
		p.routines.mul(c, c, p.gate[from:])
	case rectify:
		p.routines.relu(c, c)
	}
}

// isCheaperSwapped reports whether the transpose of n columns of c fills the lanes
// so much better than they do that it pays for two transposes. The gradient of a
// layer with few inputs does, and so does the edge of one with 50.
func (p *product[T]) isCheaperSwapped(n int) bool {
	const transposeCost = 6 // for an element, in multiply-adds
	// A panel of one vector loads a number for each multiply-add, which makes it half as dear again.
	halves := func(rows, cols int) int { return rows * max(2*p.routines.vectors(cols), 3) }
	return n > 0 && (halves(p.m, n)-halves(n, p.m))*p.k > 2*transposeCost*p.m*n
}

// isWorthPacking reports whether b is so awkward to read where it is, and is read
// so often, that a compact copy pays.
func (p *product[T]) isWorthPacking(bStride int) bool {
	bytes := bStride * sizeOf[T]()
	crowdsCacheSets := bytes%1024 == 0
	splitsCacheLines := bytes%64 != 0 && p.n > 2*p.routines.panelWidth()
	return crowdsCacheSets && p.m >= 32 || splitsCacheLines && p.m >= 128
}

// isWorthStaggering reports whether the columns of a transposed a each fall into
// one or two sets of the cache, and are read by enough panels for a copy to pay.
func (p *product[T]) isWorthStaggering() bool {
	return p.aStride == p.m && p.m*sizeOf[T]()%2048 == 0 && p.n >= 48*p.routines.panelWidth()
}
