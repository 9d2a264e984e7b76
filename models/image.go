package models

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/ops"
)

// An Image is the shape of a network's input. A row holds one image, channel
// after channel, each from top to bottom, as in PyTorch.
type Image struct {
	Channels int `json:"channels"`
	Height   int `json:"height"`
	Width    int `json:"width"`
}

// maxImageSize is the most values that an image may have.
const maxImageSize = 1 << 22

// Size returns the number of values in an image: the width of an input row.
func (im Image) Size() int { return im.Channels * im.Height * im.Width }

// String returns the shape as channels × height × width.
func (im Image) String() string { return fmt.Sprintf("%d×%d×%d", im.Channels, im.Height, im.Width) }

func (im Image) check() error {
	if min(im.Channels, im.Height, im.Width) < 1 {
		return fmt.Errorf("an image of %v is empty: give its channels, height and width", im)
	}
	if float64(im.Channels)*float64(im.Height)*float64(im.Width) > maxImageSize {
		return fmt.Errorf("an image of %v has over %d values: scale the images down", im, maxImageSize)
	}
	return nil
}

// Unflatten turns x, a matrix with an image in each row, into
// rows × channels × height × width.
func (im Image) Unflatten(x *gorgonia.Node) (*gorgonia.Node, error) {
	if err := im.check(); err != nil {
		return nil, err
	}
	if x.Dims() != 2 || x.Shape()[1] != im.Size() {
		return nil, fmt.Errorf("images of %v need rows of %d values, not of shape %v", im, im.Size(), x.Shape()[min(1, x.Dims()):])
	}
	var c ops.Chain
	return c.Result(c.Reshape(x, x.Shape()[0], im.Channels, im.Height, im.Width))
}

// Flatten turns x, whose first axis is the rows, into a matrix.
func Flatten(x *gorgonia.Node) (*gorgonia.Node, error) {
	if x.Dims() == 0 {
		return nil, errors.New("a scalar has no rows to flatten")
	}
	var c ops.Chain
	return c.Result(c.Reshape(x, x.Shape()[0], x.DataSize()/x.Shape()[0]))
}

// Filters are the settings of a convolution.
type Filters struct {
	Channels int // of the result
	Size     int // the height and width of a filter
	Stride   int // 0 means 1
	Padding  int // zeros on each side of an image
	NoBias   bool
}

// Conv2D correlates images of rows × channels × height × width with learned
// filters. Like PyTorch's nn.Conv2d, it declares the parameters name.weight, of
// outputs × channels × size × size, and name.bias, and draws both uniformly from
// ±1/√(channels·size²).
func Conv2D(b *autodiff.Builder, name string, x *gorgonia.Node, f Filters) (*gorgonia.Node, error) {
	if x.Dims() != 4 {
		return nil, fmt.Errorf("convolution %q needs images of rows × channels × height × width, not shape %v: use Image.Unflatten", name, x.Shape())
	}
	return convolve(b, name, x, f, autodiff.Uniform(1/math.Sqrt(float64(x.Shape()[1]*f.Size*f.Size))))
}

func convolve(b *autodiff.Builder, name string, x *gorgonia.Node, f Filters, init autodiff.Initializer) (*gorgonia.Node, error) {
	weight := b.Param(name+".weight", init, f.Channels, x.Shape()[1], f.Size, f.Size)
	var bias *gorgonia.Node
	if !f.NoBias {
		bias = b.Param(name+".bias", init, f.Channels)
	}
	y, err := ops.Convolve(x, weight, bias, ops.Square(f.Size, cmp.Or(f.Stride, 1), f.Padding))
	if err != nil {
		return nil, fmt.Errorf("convolution %q: %w", name, err)
	}
	return y, nil
}
