package models

import (
	"fmt"
	"slices"
	"strconv"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/gabor"
	"github.com/nestgrad/nestgrad/internal/ops"
)

// leastPhotoSide is the least height and width that leave [Photo] two places on each axis.
const leastPhotoSide = 8

var photoChannels = []int{64, 256}

// Photo returns an encoder for small photographs, in colour or grey, which learns much from
// a few minutes on a CPU. Its first stage has no parameters: oriented filters measure the edges
// and colours about each block of 4×4 pixels, whatever the contrast there.
//
// For each number of channels, 64 and 256 by default, it then has a 3×3 convolution, a
// normalization and an activation, which is SiLU by default. All convolutions but the last are
// followed by max pooling, while the maps are at least 6 wide and high. The outputs are the mean of
// each channel in each quarter of the image: 1,024 by default. The hidden layers of
// a head are normalized too.
func Photo(in Image, channels ...int) Network {
	if len(channels) == 0 {
		channels = photoChannels
	}
	return Network{family: photo, image: in, sizes: slices.Clone(channels), activation: photo.activation()}
}

// IsPhoto reports whether n comes from [Photo].
func (n Network) IsPhoto() bool { return n.family == photo }

func checkPhoto(in Image) error {
	if in.Channels != 1 && in.Channels != 3 || min(in.Height, in.Width) < leastPhotoSide {
		return fmt.Errorf("the encoder photo takes images with 1 or 3 channels and sides of at least %d, not %v: use conv for those", leastPhotoSide, in)
	}
	return nil
}

func (n Network) buildPhoto(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
	var c ops.Chain
	x = c.Do(n.image.Unflatten, x)
	x = c.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) { return edges(b, x) }, x)
	for i, channels := range n.sizes {
		x = c.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) {
			return photoLayer(b, strconv.Itoa(i+1), x, channels, i < len(n.sizes)-1)
		}, x)
		x = c.Do(n.activation.Apply, x)
	}
	return c.Result(c.Do(Flatten, c.Do(quarters, x)))
}

// edges is the fixed first stage. The root and the standardization at each place keep a
// strong edge from drowning the weak ones, as in histograms of gradients (Dalal and Triggs 2005).
func edges(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
	const faint = 0.01 // keeps noise from being magnified, and the root's slope finite
	channels := x.Shape()[1]
	filters := gabor.Bank(channels)
	weights := b.Constant(slices.Concat(filters...), len(filters), channels, gabor.Side, gabor.Side)
	x, err := ops.Convolve(x, weights, nil, ops.Square(gabor.Side, 2, (gabor.Side-2)/2))
	if err != nil {
		return nil, err
	}
	var c ops.Chain
	strength := func(x *gorgonia.Node) *gorgonia.Node {
		x = c.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) { return AveragePool(x, 2, 2) }, c.Do(autodiff.ReLU.Apply, x))
		return c.Along(gorgonia.Transpose, c.Do(gorgonia.Sqrt, c.Do2(gorgonia.Add, x, b.Scalar(faint))), 0, 2, 3, 1)
	}
	// Each response counts with both signs, so that the ReLU loses nothing.
	x = c.Do2(func(x, y *gorgonia.Node) (*gorgonia.Node, error) { return gorgonia.Concat(3, x, y) }, strength(x), strength(c.Do(gorgonia.Neg, x)))
	x = c.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) {
		return ops.Standardize(x, x.Shape()[1]*x.Shape()[2], faint)
	}, x)
	return c.Result(c.Along(gorgonia.Transpose, x, 0, 3, 1, 2))
}

// photoLayer pools before it normalizes, which leaves that step a quarter of the work.
func photoLayer(b *autodiff.Builder, number string, x *gorgonia.Node, channels int, mayPool bool) (*gorgonia.Node, error) {
	x, err := Conv2D(b, "conv"+number, x, Filters{Channels: channels, Size: 3, Padding: 1, NoBias: true})
	if err == nil && mayPool && min(x.Shape()[2], x.Shape()[3]) >= 6 {
		x, err = MaxPool(x, 2, 2)
	}
	if err != nil {
		return nil, err
	}
	return GroupNorm(b, "norm"+number, x, 1)
}

// quarters returns the means of each half of each axis. The halves of an odd side overlap.
func quarters(x *gorgonia.Node) (*gorgonia.Node, error) {
	window := ops.Square(1, 1, 0)
	for axis, side := range x.Shape()[2:] {
		window.Size[axis], window.Stride[axis] = (side+1)/2, side/2
	}
	return ops.AveragePool(x, window)
}
