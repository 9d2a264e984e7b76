package kernel

import "fmt"

// A Window slides over images. Each setting is for the height, then the width.
type Window struct {
	Size, Pad, Stride, Dilation [2]int
}

// Places returns how many places the window has down and across an image: 0 along
// an axis where it does not fit, or where a setting is out of range.
func (w Window) Places(height, width int) (places [2]int) {
	for i, size := range [2]int{height, width} {
		room := size + 2*w.Pad[i] - w.Dilation[i]*(w.Size[i]-1) - 1
		if min(size, w.Size[i], w.Stride[i], w.Dilation[i]) >= 1 && w.Pad[i] >= 0 && room >= 0 {
			places[i] = room/w.Stride[i] + 1
		}
	}
	return places
}

// A Scan is the way of a window over images of one shape. It is immutable.
//
// Images are stored with their channels last, as height × width × channels, so
// that vectors run along the channels. The routines copy a few images at a time
// into frames that hold the padding, and then find what the window covers through
// tables of offsets. No matrix of patches is ever made.
type Scan struct {
	window                  Window
	channels, height, width int

	line, frame int   // elements in a line of a frame, and in a frame
	group       int   // images that are framed at a time
	corners     []int // where each place of the window starts, in all the frames
	taps        []int // the pixels of the window, from its corner
}

// groupPlaces is how many places of the window are worth a pass over the filters.
const groupPlaces = 256

// NewScan returns the scan of images of the given shape. The window must fit.
func NewScan(w Window, channels, height, width int) *Scan {
	places := w.Places(height, width)
	if channels < 1 || places[0] == 0 || places[1] == 0 {
		panic(fmt.Sprintf("kernel: window %v on images of %d×%d×%d", w, height, width, channels))
	}
	s := &Scan{window: w, channels: channels, height: height, width: width, group: 1}
	s.line = (width + 2*w.Pad[1]) * channels
	s.frame = (height + 2*w.Pad[0]) * s.line
	for s.group*places[0]*places[1] < groupPlaces && s.group*s.frame < 2*blockElements {
		s.group *= 2
	}
	s.corners = grid(multiples(s.group, s.frame), multiples(places[0], w.Stride[0]*s.line), multiples(places[1], w.Stride[1]*channels))
	s.taps = grid(multiples(w.Size[0], w.Dilation[0]*s.line), multiples(w.Size[1], w.Dilation[1]*channels))
	return s
}

// multiples returns 0, step, 2·step and so on: n numbers.
func multiples(n, step int) []int {
	offsets := make([]int, n)
	for i := range offsets {
		offsets[i] = i * step
	}
	return offsets
}

// grid returns every sum of one offset from each axis, in row-major order.
func grid(first []int, others ...[]int) []int {
	for _, axis := range others {
		sums := make([]int, 0, len(first)*len(axis))
		for _, outer := range first {
			for _, inner := range axis {
				sums = append(sums, outer+inner)
			}
		}
		first = sums
	}
	return first
}

// Channels returns the number of channels of an image.
func (s *Scan) Channels() int { return s.channels }

// Pixels returns the number of pixels of an image.
func (s *Scan) Pixels() int { return s.height * s.width }

// Places returns the number of places of the window on an image.
func (s *Scan) Places() int { return len(s.corners) / s.group }

// Taps returns the number of pixels that the window covers.
func (s *Scan) Taps() int { return len(s.taps) }

// eachGroup cuts a list of images, and a list of results with the given number of
// channels at each place, into groups. f also gets the corners of its group.
func eachGroup[T Float](s *Scan, images, results []T, channels int, f func(images, results []T, corners []int)) {
	size, places := s.Pixels()*s.channels, s.Places()
	count := len(images) / size
	if len(images) != count*size || len(results) != count*places*channels {
		panic(fmt.Sprintf("kernel: %d elements in images of %d, and %d in results of %d", len(images), size, len(results), places*channels))
	}
	for i := 0; i < count; i += s.group {
		n := min(s.group, count-i)
		f(images[i*size:][:n*size], results[i*places*channels:][:n*places*channels], s.corners[:n*places])
	}
}

// frames is the scratch memory for the frames of a group.
type frames[T Float] struct {
	*Scan
	data []T
}

// reserve makes frames for the first group of images, with any content.
func (f *frames[T]) reserve(s *Scan, images []T) {
	f.Scan, f.data = s, resize(f.data, min(s.group, len(images)/(s.Pixels()*s.channels))*s.frame)
}

// prepare is reserve, and fills the frames with padding.
func (f *frames[T]) prepare(s *Scan, images []T, padding T) {
	if f.reserve(s, images); f.padded() {
		Fill(f.data, padding)
	}
}

func (s *Scan) padded() bool { return s.window.Pad != [2]int{} }

// of returns the images in their frames.
func (f *frames[T]) of(images []T) []T {
	if !f.padded() {
		return images
	}
	f.eachImage(images, func(plain, framed Matrix[T]) { convert(framed, plain) })
	return f.data
}

// zeros returns frames of zeros to add to. crop then sets the images from them.
func (f *frames[T]) zeros(images []T) []T {
	if f.padded() {
		images = f.data
	}
	clear(images)
	return images
}

func (f *frames[T]) crop(images []T) {
	if f.padded() {
		f.eachImage(images, func(plain, framed Matrix[T]) { convert(plain, framed) })
	}
}

// cropGated is crop, but sets 0 where the start of gate is 0 or less.
func (f *frames[T]) cropGated(images, gate []T) {
	reluBackward := active[T]().reluBackward
	if !f.padded() {
		reluBackward(images, images, gate)
		return
	}
	f.eachImage(images, func(plain, framed Matrix[T]) {
		for i := range plain.Rows {
			reluBackward(plain.Row(i), framed.Row(i), gate)
			gate = gate[plain.Cols:]
		}
	})
}

// eachImage pairs each image with the inside of its frame.
func (f *frames[T]) eachImage(images []T, do func(plain, framed Matrix[T])) {
	cols := f.width * f.channels
	inside := f.window.Pad[0]*f.line + f.window.Pad[1]*f.channels
	for ; len(images) > 0; images, inside = images[f.height*cols:], inside+f.frame {
		do(NewMatrix(f.height, cols, images), Matrix[T]{Rows: f.height, Cols: cols, Stride: f.line, Data: f.data[inside:]})
	}
}
