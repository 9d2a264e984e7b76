package kernel

func indexedPanelGo[T Float](p indexedPanel[T]) {
	for i, row := range p.aRows {
		for j := range p.n {
			sum := p.start[j]
			for l, term := range p.terms {
				sum += p.a[row+term] * p.b[l*p.bStride+j]
			}
			p.store(p.cRows[i]+j, sum)
		}
	}
}

func (p *indexedPanel[T]) store(at int, sums ...T) {
	for j, sum := range sums {
		if p.accumulate {
			sum += p.c[at+j]
		}
		if p.rectify {
			sum = max(sum, 0)
		}
		p.c[at+j] = sum
	}
}

// fullIndexedPanelGo is indexedPanelGo for four columns, two rows at a time.
func fullIndexedPanelGo[T Float](p indexedPanel[T]) {
	b, bStride, s := p.b, p.bStride, p.start[:4]
	for upper := 0; upper < len(p.aRows); upper += 2 {
		lower := min(upper+1, len(p.aRows)-1)
		s0, s1, s2, s3, t0, t1, t2, t3 := s[0], s[1], s[2], s[3], s[0], s[1], s[2], s[3]
		xs, ys, atB := p.a[p.aRows[upper]:], p.a[p.aRows[lower]:], 0
		for _, term := range p.terms {
			x, y, row := xs[term], ys[term], b[atB:atB+4:atB+4]
			s0, t0 = s0+x*row[0], t0+y*row[0]
			s1, t1 = s1+x*row[1], t1+y*row[1]
			s2, t2 = s2+x*row[2], t2+y*row[2]
			s3, t3 = s3+x*row[3], t3+y*row[3]
			atB += bStride
		}
		p.store(p.cRows[upper], s0, s1, s2, s3)
		if lower > upper {
			p.store(p.cRows[lower], t0, t1, t2, t3)
		}
	}
}

// In the pooling routines, y is the first pixel of the results. The others follow
// it in memory.

func maxPoolGo[T Float](y, x []T, p pooling) {
	for i, corner := range p.corners {
		pixel := y[i*len(y) : (i+1)*len(y)]
		copy(pixel, x[corner:])
		for _, tap := range p.taps[1:] {
			maximumGo(pixel, pixel, x[corner+tap:])
		}
	}
}

func sumPoolGo[T Float](y, x []T, p pooling) {
	for i, corner := range p.corners {
		pixel := y[i*len(y) : (i+1)*len(y)]
		clear(pixel)
		for _, tap := range p.taps {
			addGo(pixel, pixel, x[corner+tap:])
		}
	}
}

func maxPoolBackGo[T Float](dy, dx, x []T, p pooling) {
	for i, corner := range p.corners {
		for j, cotangent := range dy[i*len(dy) : (i+1)*len(dy)] {
			top, ties := x[corner+j], T(0)
			for _, tap := range p.taps {
				top = max(top, x[corner+tap+j])
			}
			for _, tap := range p.taps {
				if x[corner+tap+j] == top {
					ties++
				}
			}
			for _, tap := range p.taps {
				if x[corner+tap+j] == top {
					dx[corner+tap+j] += cotangent / ties
				}
			}
		}
	}
}

func sumPoolBackGo[T Float](dy, dx []T, p pooling) {
	for i, corner := range p.corners {
		for _, tap := range p.taps {
			pixel := dx[corner+tap:][:len(dy)]
			addGo(pixel, pixel, dy[i*len(dy):(i+1)*len(dy)])
		}
	}
}

func addColumnProductsGo[T Float](dst, xCentre, yCentre, x, y []T, rows int) {
	for i := range rows {
		for j := range dst {
			dst[j] += (x[i*len(dst)+j] - xCentre[j]) * (y[i*len(dst)+j] - yCentre[j])
		}
	}
}

func scaleColumnsGo[T Float](centre, scale, shift, dst, x []T, rows int) {
	for i := range rows {
		for j := range centre {
			dst[i*len(centre)+j] = (x[i*len(centre)+j]-centre[j])*scale[j] + shift[j]
		}
	}
}

func addScaledColumnsGo[T Float](scale, dst, x []T, rows int) {
	for i := range rows {
		for j := range scale {
			dst[i*len(scale)+j] += x[i*len(scale)+j] * scale[j]
		}
	}
}
