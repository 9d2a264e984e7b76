package ops

import (
	"fmt"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/tape"
)

// Standardize cuts each row of x into groups of adjacent elements, and returns
// (x − mean) / √(variance + epsilon), with the moments of each group.
func Standardize(x *gorgonia.Node, groups int, epsilon float64) (*gorgonia.Node, error) {
	var c Chain
	rows := x.Shape()[0]
	grouped := c.Reshape(x, rows*groups, x.DataSize()/(rows*groups))
	centred := c.Do2(gorgonia.Sub, grouped, c.Expand(c.Along(gorgonia.Mean, grouped, 1), grouped, 1))
	variance := c.Along(gorgonia.Mean, c.Do(gorgonia.Square, centred), 1)
	deviation := c.Do(gorgonia.Sqrt, c.Do2(gorgonia.Add, variance, Scalar(x, epsilon)))
	return c.Result(c.Reshape(c.Do2(gorgonia.HadamardDiv, centred, c.Expand(deviation, grouped, 1)), x.Shape()...))
}

// GroupNorm standardizes each group of channels of x, which is rows × channels
// with any further axes, and scales and shifts each channel by weight and bias.
func GroupNorm(x, weight, bias *gorgonia.Node, groups int, epsilon float64) (*gorgonia.Node, error) {
	shape := x.Shape()
	n := tape.Norm{Channels: shape[1], Pixels: x.DataSize() / (shape[0] * shape[1]), Groups: groups, Epsilon: epsilon}
	op := &Op{
		Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value { return r.Normalize(n, in[0], in[1], in[2]) },
		diff: func(in gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			var c Chain
			return c.Results(
				c.adjoint(fmt.Sprint("GroupNormGradient", n), in[0], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
					return r.NormalizeBack(n, in[0], in[1], in[2])
				}, in[0], grad, in[1]),
				c.adjoint(fmt.Sprint("GroupNormWeightGradient", n), in[1], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
					dWeight, _ := r.NormGradient(n, in[0], in[1])
					return dWeight
				}, in[0], grad),
				c.adjoint(fmt.Sprint("GroupNormBiasGradient", n), in[2], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
					_, dBias := r.NormGradient(n, in[0], in[1])
					return dBias
				}, in[0], grad))
		},
	}
	return op.apply(fmt.Sprint("GroupNorm", n), shape, x, weight, bias)
}

// Norm returns (Σ |x|ᵖ)^(1/p) along an axis, which the result lacks.
func Norm(x *gorgonia.Node, axis int, p float64) (*gorgonia.Node, error) {
	axis, err := Axis(x, axis)
	if !(p >= 1) {
		err = fmt.Errorf("a norm needs p of at least 1, not %v", p)
	}
	c := Chain{err}
	switch p {
	case 1:
		return c.Result(c.Along(gorgonia.Sum, c.Do(gorgonia.Abs, x), axis))
	case math.Inf(1):
		return c.Result(c.Along(gorgonia.Max, c.Do(gorgonia.Abs, x), axis))
	}
	sum := c.Along(gorgonia.Sum, c.power(c.Do(gorgonia.Abs, x), p), axis)
	// A root is infinitely steep at 0. Taking it at 1 there makes the gradient 0.
	isZero := c.Do2(Equal, sum, Scalar(x, 0))
	return c.Result(c.Do2(gorgonia.Sub, c.power(c.Do2(gorgonia.Add, sum, isZero), 1/p), isZero))
}

// power returns xᵖ, on the kernels if they have it.
func (c *Chain) power(x *gorgonia.Node, p float64) *gorgonia.Node {
	switch p {
	case 2:
		return c.Do(gorgonia.Square, x)
	case 0.5:
		return c.Do(gorgonia.Sqrt, x)
	}
	return c.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) { return gorgonia.Pow(x, Scalar(x, p)) }, x)
}

// Equal returns 1 where a = b, and 0 elsewhere.
func Equal(a, b *gorgonia.Node) (*gorgonia.Node, error) { return gorgonia.Eq(a, b, true) }
