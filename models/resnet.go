package models

import (
	"fmt"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/ops"
)

// ResNet18 returns the residual network of He et al. (2016) as an encoder with
// 512 outputs, in the form for small images such as CIFAR's: the first
// convolution is 3×3 with stride 1, and no pooling follows it. Group
// normalization in 32 groups (Wu and He, 2018) stands in for batch normalization,
// which would mix rows. The parameters have torchvision's names.
func ResNet18(in Image) Network { return Network{family: resNet, image: in} }

func (n Network) buildResNet(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
	r := residual{b: b, activation: n.activation}
	x = r.Do(n.image.Unflatten, x)
	x = r.Do(n.activation.Apply, r.normalized("conv1", "bn1", x, 64, 3, 1))
	for i, channels := range []int{64, 128, 256, 512} {
		x = r.block(fmt.Sprintf("layer%d.0", i+1), x, channels, min(i+1, 2))
		x = r.block(fmt.Sprintf("layer%d.1", i+1), x, channels, 1)
	}
	return r.Result(r.Do(GlobalAveragePool, x))
}

// ResidualBlock returns ReLU(x + f(x)), ResNet's basic block, for images of
// rows × channels × height × width. f is two 3×3 convolutions, the first with the
// given stride, each followed by group normalization, with a ReLU between them.
// Where f changes the shape, x goes through a normalized 1×1 convolution.
//
// The layers are name.conv1, name.bn1, name.conv2, name.bn2, name.downsample.0
// and name.downsample.1, as in torchvision. The number of groups is the largest
// power of two up to 32 that divides channels.
func ResidualBlock(b *autodiff.Builder, name string, x *gorgonia.Node, channels, stride int) (*gorgonia.Node, error) {
	if x.Dims() != 4 {
		return nil, fmt.Errorf("residual block %q needs images of rows × channels × height × width, not shape %v: use Image.Unflatten", name, x.Shape())
	}
	r := residual{b: b}
	return r.Result(r.block(name, x, channels, stride))
}

// residual builds the layers of a residual network, until one fails.
type residual struct {
	ops.Chain
	b          *autodiff.Builder
	activation autodiff.Activation
}

func (r *residual) block(name string, x *gorgonia.Node, channels, stride int) *gorgonia.Node {
	y := r.Do(r.activation.Apply, r.normalized(name+".conv1", name+".bn1", x, channels, 3, stride))
	y = r.normalized(name+".conv2", name+".bn2", y, channels, 3, 1)
	if y != nil && (stride > 1 || x.Shape()[1] != channels) {
		x = r.normalized(name+".downsample.0", name+".downsample.1", x, channels, 1, stride)
	}
	return r.Do(r.activation.Apply, r.Do2(gorgonia.Add, y, x))
}

// normalized is a convolution and its normalization. The filters start as
// torchvision's do: normal, with variance 2/(channels·size²).
func (r *residual) normalized(convName, normName string, x *gorgonia.Node, channels, size, stride int) *gorgonia.Node {
	const maxGroups = 32
	return r.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) {
		filters := Filters{Channels: channels, Size: size, Stride: stride, Padding: size / 2, NoBias: true}
		y, err := convolve(r.b, convName, x, filters, autodiff.Normal(math.Sqrt(2/float64(channels*size*size))))
		if err != nil {
			return nil, err
		}
		return GroupNorm(r.b, normName, y, min(channels&-channels, maxGroups))
	}, x)
}
