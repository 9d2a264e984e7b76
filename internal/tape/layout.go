package tape

import "slices"

// Sizes follow from the network alone, never from the processor: they decide
// the order of additions, and so the last bits of a gradient.
const (
	cacheBytes   = 256 << 10 // what a tile should fit in
	maxTileBytes = 64 << 20
	maxTile      = 256
	maxCapacity  = 1 << 15
	alignment    = 16 // elements: at least a cache line

	// From Forward for Backward, a machine keeps keptBytes. If that is less than
	// a usual batch, it keeps up to maxKeptBytes.
	keptBytes    = 64 << 20
	maxKeptBytes = 384 << 20
	usualBatch   = 1024
)

// A buffer is the memory of per-row values that are never alive together.
type buffer struct {
	width  int
	space  space
	values []*Value
}

// layOut chooses the tile and gives every value its place.
func (t *Tape) layOut(callRows int) {
	buffers := assignBuffers(slices.Concat(t.steps[forward], t.steps[backward]))
	var widths [spaces]int
	for _, b := range buffers {
		widths[b.space] += b.width
	}
	t.tile, t.slots = callRows, 1
	if !t.fixed {
		t.chooseTile(widths[kept], widths[scratch])
	}
	for _, b := range buffers {
		t.place(b.space, b.width*t.tile, b.values...)
	}
	for _, s := range slices.Concat(t.steps[:]...) {
		for _, v := range s.results() {
			if !v.PerRow {
				t.place(shared, v.Width, v)
			}
		}
	}
}

func (t *Tape) chooseTile(keptWidth, scratchWidth int) {
	size := 4
	if t.double {
		size = 8
	}
	rowBytes := (keptWidth + scratchWidth) * size
	// Every tile reads all the weights but those in tables, so once they outgrow
	// the cache, a tile a few times as large as they are costs less than many small ones.
	weights := t.dim - inTables(slices.Concat(t.steps[load], t.steps[forward]))
	budget := min(max(cacheBytes, 4*weights*size), maxTileBytes)
	for t.tile = maxTile; t.tile > 1 && t.tile*rowBytes > budget; {
		t.tile /= 2
	}
	keptRow := max(keptWidth*size, 1)
	rows := min(max(keptBytes/keptRow, usualBatch), maxKeptBytes/keptRow, maxCapacity)
	t.slots = max(rows/t.tile, 1)
}

func (t *Tape) place(in space, size int, values ...*Value) {
	for _, v := range values {
		v.space, v.offset = in, t.sizes[in]
	}
	t.sizes[in] += (size + alignment - 1) / alignment * alignment
}

func (s *step) results() []*Value {
	if s.slope != nil {
		return []*Value{s.out, s.slope}
	}
	return []*Value{s.out}
}

// assignBuffers shares memory among the per-row values of steps, which are the
// forward pass followed by the backward pass. A kept value has a buffer to
// itself, since Backward may be called again; the others reuse dead buffers.
func assignBuffers(steps []*step) []*buffer {
	lastUser := make(map[*Value]*step)
	for _, s := range steps {
		for _, v := range s.in {
			lastUser[v] = s
		}
	}
	var all []*buffer
	free := make(map[int][]*buffer) // scratch buffers by width, in the order of their release
	home := make(map[*Value]*buffer)
	release := func(s *step) {
		for _, v := range s.in {
			if b := home[v]; b != nil && b.space == scratch && lastUser[v] == s {
				free[b.width] = append(free[b.width], b)
				delete(home, v)
			}
		}
	}
	for _, s := range steps {
		if s.op == opUnary || s.op == opBinary {
			release(s) // element-wise steps can work in place
		}
		for _, v := range s.results() {
			if !v.PerRow {
				continue
			}
			b := &buffer{width: v.Width, space: scratch}
			if user := lastUser[v]; user != nil && user.stage != s.stage {
				b.space = kept
			}
			if fitting := free[b.width]; b.space == scratch && len(fitting) > 0 {
				// The buffer that was freed last is the likeliest to be in cache.
				last := len(fitting) - 1
				b, free[v.Width] = fitting[last], fitting[:last]
			} else {
				all = append(all, b)
			}
			b.values = append(b.values, v)
			home[v] = b
		}
		release(s)
	}
	return all
}
