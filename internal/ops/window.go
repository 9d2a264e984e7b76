package ops

import (
	"fmt"
	"math"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/tape"
)

// A Window slides over images. Each setting is for the height, then the width.
type Window struct {
	Size, Pad, Stride, Dilation [2]int
}

// Square returns the window that has the same settings along both axes.
func Square(size, stride, pad int) Window {
	return Window{Size: [2]int{size, size}, Pad: [2]int{pad, pad}, Stride: [2]int{stride, stride}, Dilation: [2]int{1, 1}}
}

// positions returns how many places the window has along each axis of images of
// rows × channels × height × width.
func (w Window) positions(images tensor.Shape) (places [2]int, err error) {
	if len(images) != 4 {
		return places, fmt.Errorf("images must be rows × channels × height × width, not %v", images)
	}
	for i := range places {
		room := images[2+i] + 2*w.Pad[i] - w.Dilation[i]*(w.Size[i]-1) - 1
		if w.Size[i] < 1 || w.Stride[i] < 1 || w.Pad[i] < 0 || room < 0 {
			return places, fmt.Errorf("a window of size %v, stride %v and padding %v does not fit images of %v", w.Size, w.Stride, w.Pad, images[2:])
		}
		places[i] = room/w.Stride[i] + 1
	}
	return places, nil
}

// Patches lists what the window covers at each of its places, as gorgonia's
// Im2Col does: rows × down × across × (channels · window).
func Patches(x *gorgonia.Node, w Window, padding float64) (*gorgonia.Node, error) {
	images := x.Shape()
	places, err := w.positions(images)
	if err != nil {
		return nil, err
	}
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
			return r.Gather(in[0], in[0].Width/pixels*patches, padding, pixel)
		},
		diff: func(_ gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			adjoint := &Op{Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value {
				return r.Scatter(in[0], in[0].Width/patches*pixels, pixel)
			}}
			dx, err := adjoint.apply(fmt.Sprintf("PatchesGradient%v", w), images, grad)
			return gorgonia.Nodes{dx}, err
		},
	}
	return op.apply(fmt.Sprintf("Patches{%v, %v}", w, padding), shape, x)
}

// MaxPool returns the maximum under the window, channel by channel.
func MaxPool(x *gorgonia.Node, w Window) (*gorgonia.Node, error) {
	return pool(x, w, math.Inf(-1), gorgonia.Max)
}

// AveragePool returns the mean under the window, channel by channel.
func AveragePool(x *gorgonia.Node, w Window) (*gorgonia.Node, error) {
	return pool(x, w, 0, gorgonia.Mean)
}

func pool(x *gorgonia.Node, w Window, padding float64, reduce func(*gorgonia.Node, ...int) (*gorgonia.Node, error)) (*gorgonia.Node, error) {
	// With each channel as an image of its own, the result needs no transposing.
	images := x.Shape()
	places, err := w.positions(images)
	if err != nil {
		return nil, err
	}
	var c Chain
	planes := images[0] * images[1]
	patches := c.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) { return Patches(x, w, padding) },
		c.Reshape(x, planes, 1, images[2], images[3]))
	return c.Result(c.Reshape(c.Along(reduce, patches, 3), images[0], images[1], places[0], places[1]))
}
