package models

import (
	"fmt"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/ops"
)

// Dense returns x·Wᵀ + b along the last axis of x, which is rows × … × inputs. Like
// PyTorch's nn.Linear, it declares the parameters name.weight, of outputs × inputs,
// and name.bias, and draws both uniformly from ±1/√inputs. To apply the same
// weights several times, call it within [autodiff.Builder.Shared].
func Dense(b *autodiff.Builder, name string, x *gorgonia.Node, outputs int) (*gorgonia.Node, error) {
	if x.Dims() < 2 {
		return nil, fmt.Errorf("dense layer %q needs an axis of inputs besides the rows, not shape %v: reshape it", name, x.Shape())
	}
	return dense(b, name, x, outputs, fanInUniform(x), true)
}

func dense(b *autodiff.Builder, name string, x *gorgonia.Node, outputs int, init autodiff.Initializer, withBias bool) (*gorgonia.Node, error) {
	weight := b.Param(name+".weight", init, outputs, lastSize(x))
	if !withBias {
		return b.Affine(x, weight, nil)
	}
	return b.Affine(x, weight, b.Param(name+".bias", init, outputs))
}

func fanInUniform(x *gorgonia.Node) autodiff.Initializer {
	return autodiff.Uniform(1 / math.Sqrt(float64(lastSize(x))))
}

func lastSize(x *gorgonia.Node) int { return x.Shape()[x.Dims()-1] }

// Dropout zeroes each element of x with probability rate, and divides the others
// by 1 − rate. The choice belongs to the draw, so a replay repeats it. When a
// model predicts, x passes unchanged.
func Dropout(b *autodiff.Builder, x *gorgonia.Node, rate float64) (*gorgonia.Node, error) {
	return b.Dropout(x, rate)
}

// normEpsilon is added to a variance before its root is taken, as in PyTorch.
const normEpsilon = 1e-5

// LayerNorm standardizes x along its last axis, and then scales and shifts it by
// the parameters name.weight and name.bias, like PyTorch's nn.LayerNorm.
func LayerNorm(b *autodiff.Builder, name string, x *gorgonia.Node) (*gorgonia.Node, error) {
	shape := x.Shape()
	if len(shape) < 2 {
		return nil, fmt.Errorf("layer normalization %q needs an axis besides the rows, not shape %v", name, shape)
	}
	last := len(shape) - 1
	y, err := ops.Standardize(x, shape[1:last].TotalSize(), normEpsilon)
	if err != nil {
		return nil, err
	}
	weight, bias := scaleAndShift(b, name, shape[last])
	others, _ := ops.OtherAxes(x, last)
	var c ops.Chain
	scaled := c.Do2(gorgonia.HadamardProd, y, c.Expand(weight, y, others...))
	return c.Result(c.Do2(gorgonia.Add, scaled, c.Expand(bias, y, others...)))
}

// GroupNorm standardizes each group of channels of x, which is rows × channels
// with any further axes, and then scales and shifts each channel by the
// parameters name.weight and name.bias, like PyTorch's nn.GroupNorm.
func GroupNorm(b *autodiff.Builder, name string, x *gorgonia.Node, groups int) (*gorgonia.Node, error) {
	if shape := x.Shape(); len(shape) < 2 || groups < 1 || shape[1]%groups != 0 {
		return nil, fmt.Errorf("group normalization %q needs rows × channels, with channels a multiple of its %d groups, not shape %v", name, groups, shape)
	}
	weight, bias := scaleAndShift(b, name, x.Shape()[1])
	return ops.GroupNorm(x, weight, bias, groups, normEpsilon)
}

func scaleAndShift(b *autodiff.Builder, name string, size int) (weight, bias *gorgonia.Node) {
	return b.Param(name+".weight", autodiff.Fill(1), size), b.Param(name+".bias", autodiff.Fill(0), size)
}
