package kernel

// A Convolution is a [Scan] with a number of filters. It is immutable.
//
// Its three passes are matrix products whose rows and terms are found through
// tables, as in Dukhan, "The indirect convolution algorithm" (2019). Where Winograd's
// method suits the shapes, they use that instead.
type Convolution struct {
	*Scan
	outputs int
	tiling  *tiling // nil without Winograd's method

	patch      []int // the elements that the window covers, tap by tap, from its corner
	results    []int // where the result of each place in a group starts
	filters    []int // 0, 1, 2 and so on, for the filters
	gradient   []int // the row of the filters' gradient for each element of patch
	stripWidth int   // elements of patch that are adjacent in a frame
}

// NewConvolution returns the convolution that gives outputs channels.
func NewConvolution(s *Scan, outputs int) *Convolution {
	c := &Convolution{
		Scan: s, outputs: outputs, stripWidth: s.channels,
		patch:    grid(s.taps, multiples(s.channels, 1)),
		results:  multiples(len(s.corners), outputs),
		filters:  multiples(outputs, 1),
		gradient: grid(multiples(s.Taps(), outputs), multiples(s.channels, s.Taps()*outputs)),
	}
	if s.window.Dilation[1] == 1 {
		c.stripWidth *= s.window.Size[1]
	}
	if suitsWinograd(s, outputs) {
		c.tiling = newTiling(s, outputs)
	}
	return c
}

// Outputs returns the number of filters.
func (c *Convolution) Outputs() int { return c.outputs }

// Weights returns the number of elements in a filter.
func (c *Convolution) Weights() int { return len(c.patch) }

// SumsSize returns the number of elements in the sums of [Workspace.AddFilterGradient].
func (c *Convolution) SumsSize() int {
	if c.tiling != nil {
		return points * planeStride(c.channels*c.outputs)
	}
	return c.Weights() * c.outputs
}

// Filters are the weights of a convolution, laid out for one of its passes.
type Filters[T Float] struct {
	whole  Packed[T]   // for Convolve
	strips []Packed[T] // for ConvolveBack

	// The same, for Winograd's method.
	forward, back winogradFilters[T]
}

// PackFilters sets f from weights of outputs × channels × height × width,
// converted to T: for [Workspace.ConvolveBack] if back is set, and otherwise for
// [Workspace.Convolve].
func PackFilters[T, S Float](w *Workspace[T], f *Filters[T], c *Convolution, weights []S, back bool) {
	size := c.Weights()
	checkLength(len(weights), c.outputs*size)
	w.swapped = resize(w.swapped, len(weights))
	byTap := NewMatrix(c.outputs, size, w.swapped)
	for i := range c.outputs {
		transpose(NewMatrix(c.Taps(), c.channels, byTap.Row(i)), NewMatrix(c.channels, c.Taps(), weights[i*size:]))
	}
	switch {
	case c.tiling != nil && back:
		f.back.pack(byTap, true)
	case c.tiling != nil:
		f.forward.pack(byTap, false)
	case back:
		if strips := size / c.stripWidth; len(f.strips) != strips {
			f.strips = make([]Packed[T], strips)
		}
		for i := range f.strips {
			packPanels(&f.strips[i], byTap.part(0, i*c.stripWidth, c.outputs, c.stripWidth), 0)
		}
	default:
		packPanels(&f.whole, byTap, TransB)
	}
}

// Convolve sets each pixel of the images y to bias, which may be nil, plus the
// dot products of the filters with what the window covers of x. With rectify,
// ReLU follows.
func (w *Workspace[T]) Convolve(y, x []T, c *Convolution, f *Filters[T], bias []T, rectify bool) {
	if bias != nil {
		checkLength(len(bias), c.outputs)
	}
	if c.tiling != nil {
		w.convolveTiles(y, x, *c.tiling, &f.forward, bias, nil, rectify)
		return
	}
	f.whole.mustBe(c.Weights(), c.outputs)
	w.frames.prepare(c.Scan, x, 0)
	eachGroup(c.Scan, x, y, c.outputs, func(x, y []T, corners []int) {
		indexedProduct(indexedPanel[T]{
			c: y, cRows: c.results, a: w.frames.of(x), aRows: corners, terms: c.patch, start: bias, rectify: rectify,
		}, &f.whole)
	})
}

// ConvolveBack is the adjoint of Convolve in x: it sets the cotangent dx from dy.
// If x came from a ReLU, pass it as gate: dx is then 0 where x is 0 or less.
// Otherwise gate is nil. It must not overlap dx.
func (w *Workspace[T]) ConvolveBack(dx, dy []T, c *Convolution, f *Filters[T], gate []T) {
	if gate != nil {
		checkLength(len(gate), len(dx))
	}
	if c.tiling != nil {
		w.convolveTiles(dx, dy, c.tiling.back(), &f.back, nil, gate, false)
		return
	}
	checkLength(len(f.strips), c.Weights()/c.stripWidth)
	w.frames.reserve(c.Scan, dx)
	eachGroup(c.Scan, dx, dy, c.outputs, func(dx, dy []T, corners []int) {
		sums := w.frames.zeros(dx)
		for i := range f.strips {
			f.strips[i].mustBe(c.outputs, c.stripWidth)
			indexedProduct(indexedPanel[T]{
				c: sums[c.patch[i*c.stripWidth]:], cRows: corners,
				a: dy, aRows: c.results[:len(corners)], terms: c.filters, accumulate: true,
			}, &f.strips[i])
		}
		if gate == nil {
			w.frames.crop(dx)
		} else {
			w.frames.cropGated(dx, gate)
			gate = gate[len(dx):]
		}
	})
}

// AddFilterGradient is the adjoint of Convolve in the filters. It adds to sums, which
// has [Convolution.SumsSize] elements in a layout of its own.
func (w *Workspace[T]) AddFilterGradient(sums, x, dy []T, c *Convolution) {
	checkLength(len(sums), c.SumsSize())
	if c.tiling != nil {
		w.addTilesGradient(sums, x, dy, *c.tiling)
		return
	}
	r := active[T]()
	w.frames.prepare(c.Scan, x, 0)
	eachGroup(c.Scan, x, dy, c.outputs, func(x, dy []T, corners []int) {
		p := indexedPanel[T]{cRows: c.gradient, a: w.frames.of(x), aRows: c.patch, start: r.zeros[:], accumulate: true}
		cotangents := NewMatrix(len(corners), c.outputs, dy)
		depth := evenPart(len(corners), stridedDepth)
		for l := 0; l < len(corners); l += depth {
			p.terms = corners[l:min(l+depth, len(corners))]
			for j := 0; j < c.outputs; j += r.panelWidth() {
				p.c, p.n = sums[j:], min(r.panelWidth(), c.outputs-j)
				b := cotangents.part(l, j, len(p.terms), p.n)
				p.b, p.bStride = b.Data, b.Stride
				if p.n < c.outputs {
					packPanels(&w.block, b, 0)
					p.b, p.bStride = w.block.panel(0)
				}
				r.indexedPanelFor(p.n)(p)
			}
		}
	})
}

// FilterGradient sets dw, of outputs × channels × height × width, from the sums of AddFilterGradient.
func (w *Workspace[T]) FilterGradient(dw, sums []T, c *Convolution) {
	checkLength(len(sums), c.SumsSize())
	checkLength(len(dw), c.Weights()*c.outputs)
	if c.tiling != nil {
		sums = w.fromTilesGradient(sums, *c.tiling)
	}
	transpose(NewMatrix(c.outputs, c.Weights(), dw), NewMatrix(c.Weights(), c.outputs, sums))
}

// indexedProduct does the product that whole describes, by b, block by block. Its
// start is a bias or nil. A block of rows never ends within an image unless it
// starts in that image, so an image's bits do not depend on those around it.
func indexedProduct[T Float](whole indexedPanel[T], b *Packed[T]) {
	const blockRows = 2 * groupPlaces
	r, p := b.routines, whole
	depth := evenPart(b.k, 2*blockDepth)
	for i := 0; i < len(whole.aRows); i += blockRows {
		p.aRows, p.cRows = whole.aRows[i:min(i+blockRows, len(whole.aRows))], whole.cRows[i:]
		for j := 0; j < b.n; j += r.panelWidth() {
			p.c, p.n = whole.c[j:], min(r.panelWidth(), b.n-j)
			panel, stride := b.panel(j)
			for l := 0; l < b.k; l += depth {
				p.terms, p.b, p.bStride = whole.terms[l:min(l+depth, b.k)], panel[l*stride:], stride
				p.start = r.zeros[:]
				if l == 0 && whole.start != nil {
					p.start = whole.start[j:]
				}
				p.accumulate, p.rectify = whole.accumulate || l > 0, whole.rectify && l+depth >= b.k
				r.indexedPanelFor(p.n)(p)
			}
		}
	}
}
