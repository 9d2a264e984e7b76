package ops

import (
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// A Chain applies gorgonia functions until one fails, and remembers that error,
// so that a formula can be written as one expression.
type Chain struct{ err error }

// Do returns f(x).
func (c *Chain) Do(f func(x *gorgonia.Node) (*gorgonia.Node, error), x *gorgonia.Node) (y *gorgonia.Node) {
	if c.err == nil {
		y, c.err = f(x)
	}
	return y
}

// Do2 returns f(x, y).
func (c *Chain) Do2(f func(x, y *gorgonia.Node) (*gorgonia.Node, error), x, y *gorgonia.Node) *gorgonia.Node {
	return c.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) { return f(x, y) }, x)
}

// Along returns f(x, axes...), for functions such as Sum and Transpose.
func (c *Chain) Along(f func(*gorgonia.Node, ...int) (*gorgonia.Node, error), x *gorgonia.Node, axes ...int) *gorgonia.Node {
	return c.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) { return f(x, axes...) }, x)
}

// Reshape returns x with another shape.
func (c *Chain) Reshape(x *gorgonia.Node, shape ...int) *gorgonia.Node {
	if c.err == nil && !slices.Equal(x.Shape(), shape) {
		x, c.err = gorgonia.Reshape(x, tensor.Shape(slices.Clone(shape)))
	}
	return x
}

// Expand undoes a reduction: it repeats x along the given axes of like, which x
// lacks. That is the gradient of a sum, which unlike gorgonia.Broadcast is not
// limited to four axes.
func (c *Chain) Expand(x, like *gorgonia.Node, axes ...int) *gorgonia.Node {
	sum := c.Along(gorgonia.Sum, like, axes...)
	return c.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) {
		grads, err := sum.Op().(gorgonia.SDOp).SymDiff(gorgonia.Nodes{like}, sum, x)
		if err != nil {
			return nil, err
		}
		return grads[0], nil
	}, x)
}

// Result returns y, or the first error.
func (c *Chain) Result(y *gorgonia.Node) (*gorgonia.Node, error) { return y, c.err }

// Results returns ys, or the first error.
func (c *Chain) Results(ys ...*gorgonia.Node) (gorgonia.Nodes, error) { return ys, c.err }
