package models

import (
	"fmt"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
)

// Dense returns x·Wᵀ + b, for x of rows × inputs. Like PyTorch's nn.Linear, it
// declares the parameters name.weight, of outputs × inputs, and name.bias, and
// draws both uniformly from ±1/√inputs.
func Dense(b *autodiff.Builder, name string, x *gorgonia.Node, outputs int) (*gorgonia.Node, error) {
	if x.Dims() != 2 {
		return nil, fmt.Errorf("dense layer %q needs a matrix of rows × inputs, not shape %v: reshape it", name, x.Shape())
	}
	return dense(b, name, x, outputs, fanInUniform(x), true)
}

func dense(b *autodiff.Builder, name string, x *gorgonia.Node, outputs int, init autodiff.Initializer, withBias bool) (*gorgonia.Node, error) {
	weight := b.Param(name+".weight", init, outputs, x.Shape()[1])
	if !withBias {
		return b.Affine(x, weight, nil)
	}
	return b.Affine(x, weight, b.Param(name+".bias", init, outputs))
}

func fanInUniform(x *gorgonia.Node) autodiff.Initializer {
	return autodiff.Uniform(1 / math.Sqrt(float64(x.Shape()[1])))
}
