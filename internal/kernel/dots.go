package kernel

// A panel spends a whole vector on each term of its last few columns. So a product of one column, and the
// edge of one with 50, are done as dot products with the rows of a. These add in another order than
// a panel does, so the choice must not depend on the number of rows.

// isRowDots reports whether c is one column, whose dot products can be taken where they are.
func (p *product[T]) isRowDots() bool { return p.n == 1 && p.mode&TransA == 0 && p.cStride == 1 }

func (p *product[T]) runRowDots(b []T) {
	column := p.c[:p.m]
	if p.bias != nil {
		p.routines.fill(column, p.bias[0])
	} else if p.mode&Accumulate == 0 {
		clear(column)
	}
	p.routines.addRowDots(column, p.a, b, p.k, p.aStride)
	p.finish(column, 0)
}

// edge returns how many of n columns are left over after whole vectors.
func (r *routines[T]) edge(n int) int { return n & (r.lanes - 1) }

// dotColumns returns the edge of a k × n operand if dot products clearly cost less than a panel, and otherwise 0.
func (r *routines[T]) dotColumns(k, n int) int {
	const totalCost = 8 // of summing a vector's lanes and putting the result in its place, in multiply-adds
	edge := r.edge(n)
	if n == 1 || edge > r.lanes/4 || 5*edge*(r.vectors(k)+totalCost) > 3*k {
		return 0
	}
	return edge
}

// splitEdge does the last columns of a product, which are the rows of b, and leaves p the others.
func (w *Workspace[T]) splitEdge(p *product[T], b Matrix[T]) {
	p.n -= b.Rows
	edgeOf := func(data []T) Matrix[T] { return Matrix[T]{p.m, b.Rows, p.cStride, data[p.n:]} }
	w.swapped = resize(w.swapped, 2*b.Rows*p.m)
	columns, gates := NewMatrix(b.Rows, p.m, w.swapped), NewMatrix(b.Rows, p.m, w.swapped[b.Rows*p.m:])
	if p.mode&Accumulate != 0 {
		transpose(columns, edgeOf(p.c))
	}
	if p.gate != nil {
		transpose(gates, edgeOf(p.gate))
	}
	column := *p
	for j := range b.Rows {
		if column.c = columns.Row(j); p.bias != nil {
			column.bias = p.bias[p.n+j:]
		}
		if p.gate != nil {
			column.gate = gates.Row(j)
		}
		column.runRowDots(b.Row(j))
	}
	transpose(edgeOf(p.c), columns)
}
