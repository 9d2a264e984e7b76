package kernel

// A large product is cut into blocks for the caches. A panel of b is read once
// for each tile, and stays in the first or second level. A block of a is read
// once for each panel, and stays in the second. Partial sums pass through c
// unchanged, so these sizes do not affect the result.
const (
	blockElements = 1 << 16 // of a
	blockDepth    = 256     // terms of each sum

	// A transposed a or an unpacked b has a new cache line for every term.
	stridedDepth = 128
)

// A block is the part of a product that one call of a panel routine does: from
// row i, column j and term l of the sums, m rows, n columns and k terms.
type block struct{ i, j, l, m, n, k int }

// eachBlock calls f for all the blocks, with the terms of each sum in order.
func (p *product[T]) eachBlock(maxDepth int, f func(block)) {
	if p.mode&TransA != 0 {
		maxDepth = stridedDepth
	}
	width := p.routines.panelWidth()
	depth, height := p.k, p.m
	if p.k > maxDepth || p.m*p.k > blockElements {
		depth = evenPart(p.k, maxDepth)
		height = evenPart(p.m, blockElements/depth)
		height += -height & 7 // so that fewer short tiles are left over
	}
	for l := 0; l < p.k; l += depth {
		for i := 0; i < p.m; i += height {
			for j := 0; j < p.n; j += width {
				f(block{i, j, l, min(height, p.m-i), min(width, p.n-j), min(depth, p.k-l)})
			}
		}
	}
}

// evenPart returns the size that cuts n into the fewest parts of at most limit,
// and leaves no sliver at the end.
func evenPart(n, limit int) int {
	parts := (n + limit - 1) / limit
	return (n + parts - 1) / parts
}

func (p *product[T]) runUnpacked(b Matrix[T]) {
	p.eachBlock(stridedDepth, func(at block) { p.run(at, b.Data[at.l*b.Stride+at.j:], b.Stride, nil) })
}

func (p *product[T]) runPacked(b *Packed[T]) {
	p.eachBlock(blockDepth, func(at block) {
		data, stride := b.panel(at.j)
		p.run(at, data[at.l*stride:], stride, nil)
	})
}

// runPacking packs each block of b into scratch, just before it is used.
func (p *product[T]) runPacking(scratch *Packed[T], b Matrix[T], mode Mode) {
	p.eachBlock(blockDepth, func(at block) {
		if mode&TransB != 0 {
			packPanels(scratch, b.part(at.j, at.l, at.n, at.k), mode)
		} else {
			packPanels(scratch, b.part(at.l, at.j, at.k, at.n), mode)
		}
		data, stride := scratch.panel(0)
		p.run(at, data, stride, nil)
	})
}

// run does one block, whose part of the right-hand operand starts at b. A row panel needs terms too.
func (p *product[T]) run(at block, b []T, bStride int, terms []uint64) {
	aRow, aCol := p.aStride, 1
	if p.mode&TransA != 0 {
		aRow, aCol = aCol, aRow
	}
	c := p.c[at.i*p.cStride+at.j:]
	start, startStride := p.routines.zeros[:at.n], 0
	if at.l > 0 || p.mode&Accumulate != 0 {
		start, startStride = c, p.cStride
	} else if p.bias != nil {
		start = p.bias[at.j:]
	}
	var gate []T
	isLast := at.l+at.k == p.k
	if isLast && p.gate != nil {
		gate = p.gate[at.i*p.cStride+at.j:]
	}
	operands := panel[T]{
		c: c, a: p.a[at.i*aRow+at.l*aCol:], b: b, start: start, gate: gate,
		m: at.m, n: at.n, k: at.k,
		cStride: p.cStride, aRow: aRow, aCol: aCol, bStride: bStride, startStride: startStride,
		rectify: p.mode&Rectify != 0 && isLast,
	}
	if r := p.routines; terms == nil {
		r.panelFor(at.n)(operands)
	} else {
		r.rowPanels[r.vectors(at.n)-len(r.panels)-1].pick(at.n, r.lanes)(operands, terms)
	}
}
