package ops

import (
	"cmp"
	"fmt"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/tape"
)

// A Window slides over images. Each setting is for the height, then the width.
type Window = kernel.Window

// Square returns the window that has the same settings along both axes.
func Square(size, stride, pad int) Window {
	return Window{Size: [2]int{size, size}, Pad: [2]int{pad, pad}, Stride: [2]int{stride, stride}, Dilation: [2]int{1, 1}}
}

// maxImage is the most values that one image may have, with its padding.
const maxImage = 1 << 26

// scan returns the way of a window over x, and the shape of its result, which has
// the given number of channels, or those of x if that is 0.
func scan(x *gorgonia.Node, w Window, channels int) (*kernel.Scan, tensor.Shape, error) {
	images := x.Shape()
	if len(images) != 4 {
		return nil, nil, fmt.Errorf("images must be rows × channels × height × width, not %v", images)
	}
	channels = cmp.Or(channels, images[1])
	places := w.Places(images[2], images[3])
	if places[0] == 0 || places[1] == 0 {
		return nil, nil, fmt.Errorf("a window of size %v, stride %v and padding %v does not fit images of %v", w.Size, w.Stride, w.Pad, images[2:])
	}
	padded := func(axis int) float64 { return float64(images[2+axis]) + 2*float64(w.Pad[axis]) }
	if size := max(float64(images[1])*padded(0)*padded(1), float64(channels)*float64(places[0])*float64(places[1])); size > maxImage {
		return nil, nil, fmt.Errorf("a layer has %.0f values for one image, but may have %d: use fewer channels, less padding or smaller images", size, maxImage)
	}
	shape := tensor.Shape{images[0], channels, places[0], places[1]}
	return kernel.NewScan(w, images[1], images[2], images[3]), shape, nil
}

// Patches lists what the window covers at each of its places, as gorgonia's
// Im2Col does: rows × down × across × (channels · window).
func Patches(x *gorgonia.Node, w Window) (*gorgonia.Node, error) {
	_, result, err := scan(x, w, 0)
	if err != nil {
		return nil, err
	}
	images, places := x.Shape(), result[2:]
	channels, height, width := images[1], images[2], images[3]
	shape := tensor.Shape{images[0], places[0], places[1], channels * w.Size[0] * w.Size[1]}
	pixels, patches := images[1:].TotalSize(), shape[1:].TotalSize()
	pixel := func(i int) int {
		next := func(n int) (digit int) {
			i, digit = i/n, i%n
			return digit
		}
		dx, dy, channel, across, down := next(w.Size[1]), next(w.Size[0]), next(channels), next(places[1]), next(places[0])
		row := down*w.Stride[0] + dy*w.Dilation[0] - w.Pad[0]
		col := across*w.Stride[1] + dx*w.Dilation[1] - w.Pad[1]
		if row < 0 || row >= height || col < 0 || col >= width {
			return -1
		}
		return i*pixels + (channel*height+row)*width + col
	}
	op := &Op{
		Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value {
			return r.Gather(in[0], in[0].Width/pixels*patches, pixel)
		},
		diff: func(in gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			var c Chain
			return c.Results(c.adjoint(fmt.Sprintf("PatchesGradient%v", w), in[0], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
				return r.Scatter(in[0], in[0].Width/patches*pixels, pixel)
			}, grad))
		},
	}
	return op.apply(fmt.Sprintf("Patches%v", w), shape, x)
}

// MaxPool returns the maximum under the window, channel by channel. Pixels that
// tie for it share its gradient.
func MaxPool(x *gorgonia.Node, w Window) (*gorgonia.Node, error) {
	s, shape, err := scan(x, w, 0)
	if err != nil {
		return nil, err
	}
	op := &Op{
		Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value { return r.MaxPool(s, in[0]) },
		diff: func(in gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			var c Chain
			return c.Results(c.adjoint(fmt.Sprintf("MaxPoolGradient%v", w), in[0], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
				return r.MaxPoolBack(s, in[0], in[1])
			}, grad, in[0]))
		},
	}
	return op.apply(fmt.Sprintf("MaxPool%v", w), shape, x)
}

// AveragePool returns the mean under the window, channel by channel.
func AveragePool(x *gorgonia.Node, w Window) (*gorgonia.Node, error) {
	s, shape, err := scan(x, w, 0)
	if err != nil {
		return nil, err
	}
	divide := func(r *tape.Recorder, v *tape.Value) *tape.Value {
		return r.Binary(tape.Mul, v, r.Constant(1/float64(s.Taps())))
	}
	op := &Op{
		Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value { return divide(r, r.SumPool(s, in[0])) },
		diff: func(in gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			var c Chain
			return c.Results(c.adjoint(fmt.Sprintf("AveragePoolGradient%v", w), in[0], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
				return r.SumPoolBack(s, divide(r, in[0]))
			}, grad))
		},
	}
	return op.apply(fmt.Sprintf("AveragePool%v", w), shape, x)
}
