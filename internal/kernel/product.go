package kernel

// A Mode is a set of options for a product. With none, C = A·B.
type Mode uint8

// The options of a product.
const (
	TransA     Mode = 1 << iota // use Aᵀ for A
	TransB                      // use Bᵀ for B
	Accumulate                  // add to C instead of overwriting it
	Rectify                     // apply ReLU to C, last of all
)

// A Workspace holds the scratch memory of products. Its zero value is ready to
// use, by one goroutine at a time.
type Workspace[T Float] struct{}

// MatMul sets c = op(a)·op(b), as modified by mode. c must not overlap a or b.
func (w *Workspace[T]) MatMul(c, a, b Matrix[T], mode Mode) { product(c, a, b, nil, mode) }

// Dense sets c = op(a)·b + bias, as modified by mode: with Rectify, a whole
// ReLU layer. bias is added to every row, and may be nil. mode must not hold
// TransB, which is an option of [Pack], nor Accumulate if there is a bias.
func (w *Workspace[T]) Dense(c, a Matrix[T], b *Packed[T], bias []T, mode Mode) {
	product(c, a, b.m, bias, mode)
}

// Packed is the right-hand operand of a product, laid out for [Workspace.Dense].
// Any number of goroutines may read it at once.
type Packed[T Float] struct{ m Matrix[T] }

// Pack sets p to b, or to bᵀ if mode holds TransB, converted to T. It reuses
// p's memory. For weights W stored as out × in, the forward pass X·Wᵀ packs
// with TransB, and the backward pass dY·W without.
func Pack[T, S Float](p *Packed[T], b Matrix[S], mode Mode) {
	k, n, row, col := b.Rows, b.Cols, b.Stride, 1
	if mode&TransB != 0 {
		k, n, row, col = n, k, col, row
	}
	if cap(p.m.Data) < k*n {
		p.m.Data = make([]T, k*n)
	}
	p.m = NewMatrix(k, n, p.m.Data)
	for i := range k {
		for j := range n {
			p.m.Data[i*n+j] = T(b.Data[i*row+j*col])
		}
	}
}

func product[T Float](c, a, b Matrix[T], bias []T, mode Mode) {
	k, aRow, aCol, bRow, bCol := a.Cols, a.Stride, 1, b.Stride, 1
	if mode&TransA != 0 {
		k, aRow, aCol = a.Rows, aCol, aRow
	}
	if mode&TransB != 0 {
		bRow, bCol = bCol, bRow
	}
	for i := range c.Rows {
		row := c.Row(i)
		if mode&Accumulate == 0 {
			clear(row)
			copy(row, bias)
		}
		for l := range k {
			v := a.Data[i*aRow+l*aCol]
			for j := range row {
				row[j] += v * b.Data[l*bRow+j*bCol]
			}
		}
		if mode&Rectify != 0 {
			ReLU(row, row)
		}
	}
}
