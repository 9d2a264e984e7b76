package kernel

func panelGo[T Float](p panel[T]) {
	for i := range p.m {
		for j := range p.n {
			sum := p.start[i*p.startStride+j]
			for l := range p.k {
				sum += p.a[i*p.aRow+l*p.aCol] * p.b[l*p.bStride+j]
			}
			p.c[i*p.cStride+j] = sum
		}
		p.finishGo(i)
	}
}

// finishGo applies the gate or the ReLU to row i of c.
func (p *panel[T]) finishGo(i int) {
	switch row := p.c[i*p.cStride:][:p.n]; {
	case len(p.gate) > 0 && p.rectify:
		reluBackwardGo(row, row, p.gate[i*p.cStride:])
	case len(p.gate) > 0:
		mulGo(row, row, p.gate[i*p.cStride:])
	case p.rectify:
		reluGo(row, row)
	}
}

// fullPanelGo is panelGo for four columns. It takes two rows at a time, so that
// eight sums share six loads. An odd last row is paired with itself.
func fullPanelGo[T Float](p panel[T]) {
	a, b, aCol, bStride := p.a, p.b, p.aCol, p.bStride
	for upper := 0; upper < p.m; upper += 2 {
		lower := min(upper+1, p.m-1)
		s, t := p.start[upper*p.startStride:][:4], p.start[lower*p.startStride:][:4]
		s0, s1, s2, s3, t0, t1, t2, t3 := s[0], s[1], s[2], s[3], t[0], t[1], t[2], t[3]
		atX, atY, atB := upper*p.aRow, lower*p.aRow, 0
		for range p.k {
			x, y, row := a[atX], a[atY], b[atB:atB+4:atB+4]
			s0, t0 = s0+x*row[0], t0+y*row[0]
			s1, t1 = s1+x*row[1], t1+y*row[1]
			s2, t2 = s2+x*row[2], t2+y*row[2]
			s3, t3 = s3+x*row[3], t3+y*row[3]
			atX, atY, atB = atX+aCol, atY+aCol, atB+bStride
		}
		s, t = p.c[upper*p.cStride:][:4], p.c[lower*p.cStride:][:4]
		s[0], s[1], s[2], s[3], t[0], t[1], t[2], t[3] = s0, s1, s2, s3, t0, t1, t2, t3
		if p.finishGo(upper); lower > upper {
			p.finishGo(lower)
		}
	}
}

func addRowDotsGo[T Float](dst, a, x []T, cols, stride int) {
	for i := range dst {
		dst[i] += dotGo(a[i*stride:][:cols], x)
	}
}

func addRowSumsGo[T Float](dst, a []T, cols, stride int) {
	for i := range dst {
		dst[i] += sumGo(a[i*stride:][:cols])
	}
}

func addColumnSumsGo[T Float](dst, a []T, rows, stride int) {
	for i := range rows {
		addGo(dst, dst, a[i*stride:])
	}
}

func transposeStripGo[T, S Float](dst []T, src []S, cols, dstStride, srcStride int) {
	transposeGo(dst, src, stripRows[T](), cols, dstStride, srcStride)
}

func transposeGo[T, S Float](dst []T, src []S, rows, cols, dstStride, srcStride int) {
	if cols < rows { // the inner loop should be the long one
		for j := range cols {
			for i, row := 0, dst[j*dstStride:][:rows]; i < len(row); i++ {
				row[i] = T(src[i*srcStride+j])
			}
		}
		return
	}
	for i := range rows {
		for j, v := range src[i*srcStride:][:cols] {
			dst[j*dstStride+i] = T(v)
		}
	}
}

// convertRowsGo sets a matrix, of which dst is the first row. Its memory goes on beyond that.
func convertRowsGo[T, S Float](dst []T, x []S, rows, dstStride, xStride int) {
	for i := range rows {
		convertGo(dst[i*dstStride:i*dstStride+len(dst)], x[i*xStride:])
	}
}
