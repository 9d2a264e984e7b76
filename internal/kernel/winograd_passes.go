package kernel

// winogradSpace is the scratch memory of convolutions by Winograd's method.
type winogradSpace[T Float] struct {
	in, out planes[T]
	strip   []T // six lines, as wide as the tiles of a strip
}

// convolveTiles sets the images y from x. It then adds the bias and applies the ReLU or the gate,
// where these are given.
func (w *Workspace[T]) convolveTiles(y, x []T, t tiling, f *winogradFilters[T], bias, gate []T, rectify bool) {
	f.layout.mustBe(t.in.channels, t.out.channels)
	r, s := f.layout.routines, &w.winograd
	t.eachGroup(len(x), len(y), func(group stripRange) {
		s.transform(&s.in, x, t, group, t.in, t.pad, span, r.fromPixels)
		s.out.reserve(s.in.rows, t.out.channels)
		for point := range points {
			filters := f.packed(point)
			w.Dense(s.out.at(point), s.in.at(point), &filters, nil, 0)
		}
		s.eachLineOfResults(t, group, r.toResults, func(at int, line []T) {
			for i := 0; bias != nil && i < len(line); i += len(bias) {
				r.add(line[i:][:len(bias)], line[i:], bias)
			}
			switch dst := y[at:][:len(line)]; {
			case gate != nil:
				r.reluBackward(dst, line, gate[at:])
			case rectify:
				r.relu(dst, line)
			default:
				copy(dst, line)
			}
		})
	})
}

// addTilesGradient is AddFilterGradient. Its sums are planes of channels × outputs, so that
// they are transformed only once, by fromTilesGradient.
func (w *Workspace[T]) addTilesGradient(sums, x, dy []T, t tiling) {
	r, s, gradient := active[T](), &w.winograd, planesIn(sums, t.in.channels, t.out.channels)
	t.eachGroup(len(x), len(dy), func(group stripRange) {
		s.transform(&s.in, x, t, group, t.in, t.pad, span, r.fromPixels)
		s.transform(&s.out, dy, t, group, t.out, [2]int{}, tileSide, r.fromResults)
		for point := range points {
			w.MatMul(gradient.at(point), s.in.at(point), s.out.at(point), TransA|Accumulate)
		}
	})
}

// fromTilesGradient returns the gradient as channels × taps × outputs, in the workspace's memory.
func (w *Workspace[T]) fromTilesGradient(sums []T, t tiling) []T {
	const taps = filterSide * filterSide
	p := &w.winograd.out
	p.reserve(t.in.channels, t.out.channels)
	p.mix(sums, active[T]().toFilter, span, filterSide)
	w.swapped = resize(w.swapped, taps*p.rows*p.cols)
	for tap := range taps {
		convert(Matrix[T]{p.rows, p.cols, taps * p.cols, w.swapped[tap*p.cols:]}, p.at(tap/filterSide*span+tap%filterSide))
	}
	return w.swapped
}

// transform sets p from the squares of side×side pixels that lie under the tiles of a group. The
// first square starts before the images' corner, by pad. All that is outside them counts as 0.
func (s *winogradSpace[T]) transform(p *planes[T], images []T, t tiling, group stripRange, shape imageShape, pad [2]int, side int, f mix[T]) {
	channels, across := shape.channels, t.across()
	width, left := ((across-1)*tileSide+side)*channels, pad[1]*channels
	s.strip = resize(s.strip, span*width)
	p.reserve(group.count*across, channels)
	for i := range group.count {
		strip := group.first + i
		image, top := images[strip/t.strips()*shape.size():], strip%t.strips()*tileSide-pad[0]
		for j := range side {
			line := s.strip[j*width:][:width]
			if row := top + j; 0 <= row && row < shape.height {
				clear(line[:left])
				line = line[left+copy(line[left:], image[row*shape.line():][:shape.line()]):]
			}
			clear(line)
		}
		f(s.strip[:width], s.strip, mixing{dstStride: width, srcStride: width, rounds: 1})
		for j := range across {
			f(p.data[(i*across+j)*channels:][:channels], s.strip[j*tileSide*channels:], mixing{p.stride, channels, span, span * p.stride, width})
		}
	}
}

// eachLineOfResults transforms the planes s.out back. It shows each line of pixels to visit,
// with the place where that belongs in the images.
func (s *winogradSpace[T]) eachLineOfResults(t tiling, group stripRange, f mix[T], visit func(at int, line []T)) {
	p, channels, across := &s.out, t.out.channels, t.across()
	width := across * tileSide * channels
	s.strip = resize(s.strip, span*width)
	for i := range group.count {
		for j := range across {
			f(s.strip[j*tileSide*channels:][:channels], p.data[(i*across+j)*channels:], mixing{channels, p.stride, span, width, span * p.stride})
		}
		f(s.strip[:t.out.line()], s.strip, mixing{dstStride: width, srcStride: width, rounds: 1})
		strip := group.first + i
		image, top := strip/t.strips(), strip%t.strips()*tileSide
		for j := range min(tileSide, t.out.height-top) {
			visit(image*t.out.size()+(top+j)*t.out.line(), s.strip[j*width:][:t.out.line()])
		}
	}
}
