package kernel

// Winograd's method gives 4×4 results of a 3×3 convolution from 36 products instead of 144, as in
// Lavin and Gray, "Fast algorithms for convolutional neural networks" (2016). With d the 6×6 pixels
// under a tile of results, and g a filter,
//
//	tile = Aᵀ·[(G·g·Gᵀ) ⊙ (Bᵀ·d·B)]·A.
//
// The sum over the channels goes inside the brackets, where it is 36 matrix products. A plane is
// the operand of one of them: it has a row for each tile, and a column for each channel.
const (
	filterSide = 3
	tileSide   = 4
	span       = tileSide + filterSide - 1 // the side of the pixels under a tile, and of the points
	points     = span * span

	groupTiles = 48 // how many are worth a pass over the filters
)

// suitsWinograd reports whether the method applies to a convolution, and saves clearly more than
// its transforms cost. The choice depends on the shapes alone, so it is the same on every path.
func suitsWinograd(s *Scan, outputs int) bool {
	const (
		transformCost = 300 // for one channel of a tile, in multiply-adds
		// The filters grow fourfold, and must be transformed in each step. On small maps, nothing makes up for that.
		mostPairsAPlace = 4096
	)
	w, ones := s.window, [2]int{1, 1}
	if w.Size != [2]int{filterSide, filterSide} || w.Stride != ones || w.Dilation != ones || max(w.Pad[0], w.Pad[1]) >= filterSide {
		return false
	}
	t, pairs := newTiling(s, outputs), s.channels*outputs
	work := t.strips() * t.across() * (points*pairs + transformCost*(s.channels+outputs))
	return 3*work <= 2*s.Places()*s.Taps()*pairs && pairs <= mostPairsAPlace*s.Places()
}

// An imageShape is that of images with their channels last.
type imageShape struct{ height, width, channels int }

func (s imageShape) line() int { return s.width * s.channels }
func (s imageShape) size() int { return s.height * s.line() }

// A tiling cuts the results of a convolution into tiles. A strip is a line of tiles.
type tiling struct {
	in, out imageShape
	pad     [2]int
}

func newTiling(s *Scan, outputs int) *tiling {
	places := s.window.Places(s.height, s.width)
	return &tiling{imageShape{s.height, s.width, s.channels}, imageShape{places[0], places[1], outputs}, s.window.Pad}
}

// back returns the tiling of the adjoint, which is a convolution with the filters turned half around.
func (t tiling) back() tiling {
	return tiling{in: t.out, out: t.in, pad: [2]int{filterSide - 1 - t.pad[0], filterSide - 1 - t.pad[1]}}
}

func (t tiling) strips() int { return (t.out.height + tileSide - 1) / tileSide }
func (t tiling) across() int { return (t.out.width + tileSide - 1) / tileSide }

// A stripRange is some strips, which are numbered through all the images.
type stripRange struct{ first, count int }

// eachGroup cuts the strips of some images into groups. It is given the elements of both sides.
func (t tiling) eachGroup(in, out int, f func(stripRange)) {
	images := in / t.in.size()
	checkLength(in, images*t.in.size())
	checkLength(out, images*t.out.size())
	if images == 0 {
		return
	}
	strips := images * t.strips()
	each := evenPart(strips, max(groupTiles/t.across(), 1))
	for first := 0; first < strips; first += each {
		f(stripRange{first, min(each, strips-first)})
	}
}

// planes hold a matrix for each of the 6×6 points.
type planes[T Float] struct {
	rows, cols, stride int
	data               []T
}

// planeStride returns how far apart planes of n elements are. In float32 that is an odd number
// of cache lines, so that the 36 numbers of a tile spread over the cache's sets.
func planeStride(n int) int {
	const line = cacheLine / 4
	return ((n+line-1)/line | 1) * line
}

func planesIn[T Float](data []T, rows, cols int) planes[T] {
	return planes[T]{rows, cols, planeStride(rows * cols), data}
}

// reserve makes planes of any content.
func (p *planes[T]) reserve(rows, cols int) {
	*p = planesIn(resize(p.data, points*planeStride(rows*cols)), rows, cols)
}

func (p *planes[T]) at(point int) Matrix[T] {
	return NewMatrix(p.rows, p.cols, p.data[point*p.stride:])
}

// mix sets p from the data of planes like it, which may be its own. It applies a transform across
// the planes and then down them, from the square of the first from×from points to that of the first to×to.
func (p *planes[T]) mix(src []T, f mix[T], from, to int) {
	const stretch = 128 // elements of each plane, so that all stay in the cache between the passes
	across, down := p.stride, span*p.stride
	for i, n := 0, p.rows*p.cols; i < n; i += stretch {
		part := p.data[i:]
		f(part[:min(stretch, n-i)], src[i:], mixing{across, across, from, down, down})
		f(part[:min(stretch, n-i)], part, mixing{down, down, to, across, across})
	}
}

// winogradFilters are transformed filters. Each plane is a packed matrix.
type winogradFilters[T Float] struct {
	planes[T]
	layout Packed[T] // with no data
}

func (f *winogradFilters[T]) packed(point int) Packed[T] {
	p := f.layout
	p.data = f.at(point).Data
	return p
}

// pack sets f from filters of outputs × taps × channels.
func (f *winogradFilters[T]) pack(byTap Matrix[T], back bool) {
	const taps = filterSide * filterSide
	channels, mode := byTap.Cols/taps, TransB
	f.layout = Packed[T]{routines: active[T](), k: channels, n: byTap.Rows}
	if back {
		f.layout.k, f.layout.n, mode = byTap.Rows, channels, 0
	}
	f.reserve(f.layout.k, f.layout.padded(f.layout.n))
	for tap := range taps {
		from, to := tap, f.packed(tap/filterSide*span+tap%filterSide)
		if back {
			from = taps - 1 - tap
		}
		packPanels(&to, byTap.part(0, from*channels, byTap.Rows, channels), mode)
	}
	f.mix(f.data, f.layout.routines.fromFilter, filterSide, span)
}
