package kernel

import "math"

// MaxPool sets each pixel of the images y to the maximum of what the window
// covers of x, channel by channel. The padding is −Inf.
func (w *Workspace[T]) MaxPool(y, x []T, s *Scan) {
	w.pool(active[T]().maxPool, y, x, s, T(math.Inf(-1)))
}

// SumPool is like MaxPool, but takes the sum. The padding is 0.
func (w *Workspace[T]) SumPool(y, x []T, s *Scan) { w.pool(active[T]().sumPool, y, x, s, 0) }

func (w *Workspace[T]) pool(routine func(y, x []T, p pooling), y, x []T, s *Scan, padding T) {
	w.frames.prepare(s, x, padding)
	eachGroup(s, x, y, s.channels, func(x, y []T, corners []int) {
		routine(y[:s.channels], w.frames.of(x), pooling{corners, s.taps})
	})
}

// MaxPoolBack sets the cotangent dx of MaxPool's x from dy. Pixels that tie for a
// maximum share its cotangent equally.
func (w *Workspace[T]) MaxPoolBack(dx, dy, x []T, s *Scan) {
	x = like(dx, x)
	w.frames.prepare(s, x, T(math.Inf(-1)))
	w.sums.reserve(s, dx)
	eachGroup(s, dx, dy, s.channels, func(dx, dy []T, corners []int) {
		active[T]().maxPoolBack(dy[:s.channels], w.sums.zeros(dx), w.frames.of(x[:len(dx)]), pooling{corners, s.taps})
		w.sums.crop(dx)
		x = x[len(dx):]
	})
}

// SumPoolBack is the adjoint of SumPool.
func (w *Workspace[T]) SumPoolBack(dx, dy []T, s *Scan) {
	w.sums.reserve(s, dx)
	eachGroup(s, dx, dy, s.channels, func(dx, dy []T, corners []int) {
		active[T]().sumPoolBack(dy[:s.channels], w.sums.zeros(dx), pooling{corners, s.taps})
		w.sums.crop(dx)
	})
}
