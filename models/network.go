package models

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
)

// The limits of an MLP. It may have [autodiff.MaxParams] parameters in all.
const (
	maxLayers     = 256
	maxLayerWidth = 1 << 20
)

// A Network is an architecture without weights. The width of its input is not fixed until it meets the data.
// A Network is an immutable value, and its zero value is [Linear].
//
// The constructors return no error. A mistake, such as a layer of size 0, is reported by [Network.Compile],
// which the problems of package losses call for you.
type Network struct {
	family     family
	sizes      []int         // of an MLP's layers, or the channels of a convolutional encoder
	head       []int         // the sizes of the head's layers
	image      Image         // of a network for images
	name       string        // of a custom network
	graph      autodiff.Func // of a custom network
	activation autodiff.Activation
	precision  autodiff.Precision
	noBias     bool
	skip       bool
	origin     *Model // that training starts from, or nil
}

type family int

const (
	linear family = iota
	mlp
	conv
	resNet
	photo
	custom
)

// activation returns the default of a family.
func (f family) activation() autodiff.Activation {
	if f == photo {
		return autodiff.SiLU
	}
	return autodiff.ReLU
}

// Linear returns the network w·x + b, which has one output and starts at zero.
// Its parameters are the weights, and then the bias.
func Linear() Network { return Network{} }

// MLP returns a multilayer perceptron with layers of the given sizes, the last
// of which is the output: MLP(64, 64, 1) has two hidden layers. An activation,
// ReLU by default, follows each hidden layer. Layers start as [Dense] does.
func MLP(sizes ...int) Network { return Network{family: mlp, sizes: slices.Clone(sizes)} }

// Custom returns a network of your own, whose gorgonia graph f builds. A saved model holds the network's name
// but not its code, so you must pass the same network to [Load].
func Custom(name string, f autodiff.Func) Network {
	return Network{family: custom, name: name, graph: f}
}

// WithActivation returns n with another activation after its hidden layers. Of
// a custom network, it affects only the head.
func (n Network) WithActivation(a autodiff.Activation) Network {
	n.activation = a
	return n
}

// WithPrecision returns n, computing in another precision than float32.
func (n Network) WithPrecision(p autodiff.Precision) Network {
	n.precision = p
	return n
}

// WithoutBias returns n with no bias in any layer. It has no effect on a custom
// network, nor on the shifts of normalizations.
func (n Network) WithoutBias() Network {
	n.noBias = !n.IsCustom()
	return n
}

// WithSkip returns n plus a linear function of its input, which starts at zero. Its parameters,
// skip.weight and skip.bias, come last. A network that is linear already stays as it is.
func (n Network) WithSkip() Network {
	n.skip = !n.IsLinear()
	return n
}

// From returns n with a trained model as its start, for a problem of package losses:
//
//	fit, err := losses.Fit(saved.Network().From(saved), newRows, settings)
//
// The problem then keeps the model's columns, categories and scaling, so that training
// begins with the model's own predictions. Each parameter starts at the model's one of the
// same name and shape, if there is one. For another target than the model's, a fit to a
// table starts the last layer afresh, with as many outputs as it needs.
func (n Network) From(start *Model) Network {
	n.origin = start
	return n
}

// Origin returns the model that [Network.From] was given, or nil.
func (n Network) Origin() *Model { return n.origin }

// IsLinear reports whether n is [Linear], or the MLP(1) that equals it.
func (n Network) IsLinear() bool {
	return len(n.head) == 0 && (n.family == linear || n.family == mlp && slices.Equal(n.sizes, []int{1}))
}

// IsCustom reports whether n comes from [Custom].
func (n Network) IsCustom() bool { return n.family == custom }

// HasBias reports whether the layers have biases: false after [Network.WithoutBias].
func (n Network) HasBias() bool { return !n.noBias }

// Compile prepares the network and its gradient for rows of the given width.
func (n Network) Compile(inputs int) (*autodiff.Program, error) {
	if err := n.check(); err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	program, err := autodiff.Compile(n.build, inputs, n.precision)
	if err != nil {
		return nil, fmt.Errorf("network %q: %w", n, err)
	}
	return program, nil
}

func (n Network) check() error {
	switch {
	case n.family == custom && (n.name == "" || n.graph == nil):
		return errors.New("a custom network needs a name and a function")
	case n.family == mlp && (len(n.sizes) == 0 || len(n.sizes) > maxLayers):
		return fmt.Errorf("an MLP needs from 1 to %d layers, not %d: for example, MLP(64, 64, 1)", maxLayers, len(n.sizes))
	case len(n.sizes) > maxLayers || len(n.head) > maxLayers:
		return fmt.Errorf("an encoder and its head may each have %d layers, not %d", maxLayers, max(len(n.sizes), len(n.head)))
	}
	for _, size := range slices.Concat(n.sizes, n.head) {
		if size < 1 || size > maxLayerWidth {
			return fmt.Errorf("a layer needs from 1 to %d units, not %d", maxLayerWidth, size)
		}
	}
	switch in, ok := n.Image(); {
	case n.family == photo:
		return cmp.Or(in.check(), checkPhoto(in))
	case ok:
		return in.check()
	}
	return nil
}

func (n Network) build(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
	y, err := n.buildEncoder(b, x)
	if err != nil || y == nil || len(n.head) == 0 && !n.skip {
		return y, err
	}
	if y, err = Flatten(y); err != nil {
		return nil, err
	}
	if y, err = n.buildMLP(b, "head.", n.head, y); err != nil || !n.skip {
		return y, err
	}
	line, err := dense(b, "skip", x, lastSize(y), autodiff.Fill(0), n.HasBias())
	if err != nil {
		return nil, err
	}
	return gorgonia.Add(y, line)
}

func (n Network) buildEncoder(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
	switch n.family {
	case linear:
		return dense(b, "0", x, 1, autodiff.Fill(0), n.HasBias())
	case mlp:
		return n.buildMLP(b, "", n.sizes, x)
	case conv:
		return n.buildConv(b, x)
	case resNet:
		return n.buildResNet(b, x)
	case photo:
		return n.buildPhoto(b, x)
	default:
		return n.graph(b, x)
	}
}

func (n Network) buildMLP(b *autodiff.Builder, prefix string, sizes []int, x *gorgonia.Node) (_ *gorgonia.Node, err error) {
	for i, size := range sizes {
		if i > 0 && n.family == photo {
			if x, err = LayerNorm(b, prefix+"norm"+strconv.Itoa(i), x); err != nil {
				return nil, err
			}
		}
		if i > 0 {
			if x, err = n.activation.Apply(x); err != nil {
				return nil, err
			}
		}
		// PyTorch's nn.Sequential counts the activations too: 0, 2, 4, …
		if x, err = dense(b, prefix+strconv.Itoa(2*i), x, size, fanInUniform(x), n.HasBias()); err != nil {
			return nil, err
		}
	}
	return x, nil
}
