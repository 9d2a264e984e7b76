package kernel

// A row panel does one row of c at a time, and so can be much wider than other panels. It adds the terms in the
// same order. It must load a vector of b for each multiply-add, but it wins in two cases:
//
//   - A product with very few rows or terms has little to share among rows, and is done in fewer passes.
//   - About half of what a ReLU gives is 0, and so is half of the cotangent that passes back through it. Under
//     SparseA those terms are skipped, as in Gong and others, "SparseTrain" (2020).
const (
	thin = 2 // rows or terms

	// Skipping pays only for a row that is wide enough to hide the latency of its multiply-adds, and that has enough
	// terms to make up for the wrong guess at the end of its loop.
	fewestSkipVectors, fewestSkipTerms = 6, 16

	rowPanelBytes = 24 << 10 // of a block of b, which stays in the first cache
	rowPanelRows  = 128      // of a block of c, which stays in the second
	markBits      = 64
)

// suitsRowPanels reports whether they are the faster ones for a right-hand operand of k × n.
func (r *routines[T]) suitsRowPanels(k, n int, mode Mode) bool {
	return r.fitsRowPanels(n) && (k <= thin || mode&SparseA != 0 && k >= fewestSkipTerms && r.vectors(n) >= fewestSkipVectors)
}

func (r *routines[T]) fitsRowPanels(n int) bool { return r.rowPanels != nil && n > r.panelWidth() }

// rowPanelWidth returns the width of the next panel, if n columns are left. All are about equally wide.
func (r *routines[T]) rowPanelWidth(n int) int {
	if r.vectors(n) <= widestRowPanel {
		return n
	}
	return evenPart(r.vectors(n), widestRowPanel) * r.lanes
}

// runRowPanels does a product, given where the panel of b from each column on is.
func (w *Workspace[T]) runRowPanels(p *product[T], b func(j int) (data []T, stride int)) {
	r, depth := p.routines, p.k
	if most := min(rowPanelBytes/(widestRowPanel*r.lanes*sizeOf[T]()), markBits); p.k > most {
		depth = evenPart(p.k, most)
	}
	for i := 0; i < p.m; i += rowPanelRows {
		m := min(rowPanelRows, p.m-i)
		marks := w.mark(p, i, m, depth)
		for j, n := 0, 0; j < p.n; j += n {
			data, stride := b(j)
			n = r.rowPanelWidth(p.n - j)
			for l, terms := 0, marks; l < p.k; l, terms = l+depth, terms[m:] {
				p.run(block{i, j, l, m, n, min(depth, p.k-l)}, data[l*stride:], stride, terms)
			}
		}
	}
}

// mark finds the terms of m rows of op(a), from row i on. For each block of terms it returns a
// word for each row, whose bits say which to take.
func (w *Workspace[T]) mark(p *product[T], i, m, depth int) []uint64 {
	if size := (p.k+depth-1)/depth*m + markBits; len(w.marks) < size {
		w.marks = make([]uint64, size)
	}
	for l, marks := 0, w.marks; l < p.k; l, marks = l+depth, marks[m:] {
		switch k := min(depth, p.k-l); {
		case p.mode&SparseA == 0 || p.k <= thin || p.m <= thin && p.mode&TransA != 0:
			for row := range m {
				marks[row] = 1<<k - 1
			}
		case p.mode&TransA == 0:
			p.routines.markNonzero(marks[:m], p.a[i*p.aStride+l:], k, p.aStride)
		default:
			for first := 0; first < m; first += markBits {
				square := (*[markBits]uint64)(marks[first:])
				p.routines.markNonzero(square[:k], p.a[l*p.aStride+i+first:], min(markBits, m-first), p.aStride)
				clear(square[k:])
				transposeBits(square)
			}
		}
	}
	return w.marks
}

// transposeBits transposes a square whose rows are words. It swaps the two quarters that lie off the
// diagonal, and then does the same within all quarters at once, and so on.
func transposeBits(square *[markBits]uint64) {
	low := uint64(1<<(markBits/2) - 1) // the left half of each part of a row
	for half := uint(markBits / 2); half > 0; half, low = half/2, low^low<<(half/2) {
		for i := uint(0); i < markBits; i = (i + half + 1) &^ half {
			upper, lower := &square[i], &square[(i+half)%markBits]
			differ := (*upper>>(half%markBits) ^ *lower) & low
			*upper, *lower = *upper^differ<<(half%markBits), *lower^differ
		}
	}
}
