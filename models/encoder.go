package models

import (
	"slices"
	"strconv"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
)

// convFeatures is the number of outputs of [Conv].
const convFeatures = 256

var defaultChannels = []int{16, 32, 64}

// Conv returns a small convolutional encoder with 256 outputs. For each number
// of channels, 16, 32 and 64 by default, it has a 3×3 convolution with stride 2
// and padding 1, and an activation. One dense layer follows.
func Conv(in Image, channels ...int) Network {
	if len(channels) == 0 {
		channels = defaultChannels
	}
	return Network{family: conv, image: in, sizes: slices.Clone(channels)}
}

func (n Network) buildConv(b *autodiff.Builder, x *gorgonia.Node) (_ *gorgonia.Node, err error) {
	if x, err = n.image.Unflatten(x); err != nil {
		return nil, err
	}
	// The names count the activations and the flattening, as nn.Sequential does.
	for i, channels := range n.sizes {
		filters := Filters{Channels: channels, Size: 3, Stride: 2, Padding: 1, NoBias: n.noBias}
		if x, err = Conv2D(b, strconv.Itoa(2*i), x, filters); err != nil {
			return nil, err
		}
		if x, err = n.activation.Apply(x); err != nil {
			return nil, err
		}
	}
	if x, err = Flatten(x); err != nil {
		return nil, err
	}
	return dense(b, strconv.Itoa(2*len(n.sizes)+1), x, convFeatures, fanInUniform(x), n.HasBias())
}

// WithHead returns n followed by a projection head: an MLP with layers of the
// given sizes, whose parameters are named head.0.weight and so on. They come last
// in the parameter vector, so its start is the parameters of [Network.Encoder].
// The head replaces any that n had.
func (n Network) WithHead(sizes ...int) Network {
	n.head = slices.Clone(sizes)
	return n
}

// Encoder returns n without its head, and without the linear term of [Network.WithSkip].
func (n Network) Encoder() Network {
	n.head, n.skip = nil, false
	return n
}

// Image returns the shape of the input of [Conv], [Photo] and [ResNet18]. For any other
// network, ok is false.
func (n Network) Image() (in Image, ok bool) {
	return n.image, n.family == conv || n.family == photo || n.family == resNet
}
