package kernel

import (
	"fmt"
	"unsafe"
)

// Packed is the right-hand operand of a product, laid out for [Workspace.Dense].
// Any number of goroutines may read it at once.
type Packed[T Float] struct {
	routines *routines[T] // of the path that the layout is for
	k, n     int
	mode     Mode // byRow and SparseA, if they hold
	data     []T  // the panels one after another, each row-major
	edge     []T  // the last columns again, one after another, if they are to be dot products
}

// Pack sets p to b, or to bᵀ if mode holds TransB, converted to T. It reuses
// p's memory. For weights W stored as out × in, the forward pass X·Wᵀ packs
// with TransB, and the backward pass dY·W without.
func Pack[T, S Float](p *Packed[T], b Matrix[S], mode Mode) {
	if k, n := b.shape(mode&TransB != 0); active[T]().suitsRowPanels(k, n, mode) {
		packPanels(p, b, mode|byRow)
		return
	}
	packPanels(p, b, mode)
	if columns := p.routines.dotColumns(p.k, p.n); columns > 0 {
		p.edge = resize(p.edge, columns*p.k)
		if edge := NewMatrix(columns, p.k, p.edge); mode&TransB != 0 {
			convert(edge, b.part(p.n-columns, 0, columns, p.k))
		} else {
			transpose(edge, b.part(0, p.n-columns, p.k, columns))
		}
	}
}

// packPanels is Pack for a product that uses panels alone.
func packPanels[T, S Float](p *Packed[T], b Matrix[S], mode Mode) {
	p.Reserve(b.shape(mode&TransB != 0))
	p.edge, p.mode = p.edge[:0], mode&(byRow|SparseA)
	for j := 0; j < p.n && p.k > 0; j += p.width(j) {
		dst := Matrix[T]{Rows: p.k, Cols: p.width(j)}
		dst.Data, dst.Stride = p.panel(j)
		if mode&TransB != 0 {
			transpose(dst, b.part(j, 0, dst.Cols, p.k))
		} else {
			convert(dst, b.part(0, j, p.k, dst.Cols))
		}
	}
}

// Reserve allocates the memory in which Pack will lay out a k × n matrix.
func (p *Packed[T]) Reserve(k, n int) {
	p.routines, p.k, p.n = active[T](), k, n
	p.data = resize(p.data, k*p.padded(n))
}

// mustBe checks the shape of p, since the assembly checks no bounds.
func (p *Packed[T]) mustBe(k, n int) {
	if p.k != k || p.n != n {
		panic(fmt.Sprintf("kernel: packed matrix of %d×%d, want %d×%d", p.k, p.n, k, n))
	}
}

// panel returns the panel that starts at column j.
func (p *Packed[T]) panel(j int) (data []T, stride int) {
	return p.data[j*p.k:], p.padded(p.width(j))
}

// width returns the columns of that panel.
func (p *Packed[T]) width(j int) int {
	if p.mode&byRow != 0 {
		return p.routines.rowPanelWidth(p.n - j)
	}
	return min(p.routines.panelWidth(), p.n-j)
}

// padded rounds a number of columns up to whole vectors, so that no load spans
// two cache lines. A matrix of one column is kept as a plain vector.
func (p *Packed[T]) padded(cols int) int {
	if p.n == 1 {
		return 1
	}
	return p.routines.vectors(cols) * p.routines.lanes
}

const cacheLine = 64 // bytes

// resize returns n elements of any content that start on a cache line, in the
// memory of old if that is large enough.
func resize[T Float](old []T, n int) []T {
	if n <= cap(old) {
		return old[:n]
	}
	fresh := make([]T, n+cacheLine/sizeOf[T]())
	skip := int(-uintptr(unsafe.Pointer(&fresh[0]))%cacheLine) / sizeOf[T]()
	return fresh[skip:][:n]
}
