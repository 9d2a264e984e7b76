package ops

import (
	"fmt"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/tape"
)

// Affine returns x·wᵀ + bias, for x of rows × … × in, w of out × in, and a bias of
// length out or nil.
func Affine(x, w, bias *gorgonia.Node) (*gorgonia.Node, error) {
	if x.Dims() < 2 || w.Dims() != 2 || x.Shape()[x.Dims()-1] != w.Shape()[1] {
		return nil, fmt.Errorf("a dense layer needs an input of rows × … × in and weights of out × in, not %v and %v", x.Shape(), w.Shape())
	}
	outputs, inputs := w.Shape()[0], w.Shape()[1]
	operands := gorgonia.Nodes{x, w}
	if bias != nil {
		if bias.Dims() != 1 || bias.Shape()[0] != outputs {
			return nil, fmt.Errorf("a dense layer with %d outputs needs a bias of shape (%[1]d), not %v", outputs, bias.Shape())
		}
		operands = append(operands, bias)
	}
	if x.Dims() > 2 {
		return affineOfTensor(operands, inputs, outputs)
	}
	op := &Op{
		Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value {
			y := r.Product(in[0], in[1], inputs, outputs, true)
			if bias == nil {
				return y
			}
			return r.Binary(tape.Add, y, r.Gather(in[2], y.Width, func(i int) int { return i % outputs }))
		},
		diff: func(in gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			var c Chain
			grads := gorgonia.Nodes{
				c.Do2(gorgonia.Mul, grad, in[1]),
				c.Do2(gorgonia.Mul, c.Along(gorgonia.Transpose, grad), in[0]),
			}
			if bias != nil {
				grads = append(grads, c.Along(gorgonia.Sum, grad, 0))
			}
			return c.Results(grads...)
		},
	}
	return op.apply("Affine", tensor.Shape{x.Shape()[0], outputs}, operands...)
}

// affineOfTensor is Affine for x of more than two axes. On the tape that is a list
// of vectors, whichever axis holds the rows. Its gradient stays on the tape too,
// since in a graph it would need a transposition, which copies.
func affineOfTensor(operands gorgonia.Nodes, inputs, outputs int) (*gorgonia.Node, error) {
	shape := operands[0].Shape()
	last := len(shape) - 1
	shape[last] = outputs
	op := &Op{
		LastRowAxis: last - 1,
		Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value {
			return r.Product(in[0], in[1], inputs, outputs, true, in[2:]...)
		},
		diff: func(in gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			var c Chain
			grads := gorgonia.Nodes{
				c.adjoint("AffineGradient", in[0], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
					return r.Product(in[0], in[1], outputs, inputs, false)
				}, grad, in[1]),
				c.adjoint("AffineWeightGradient", in[1], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
					return r.SumProducts(in[0], in[1], outputs, inputs)
				}, grad, in[0]),
			}
			if len(in) > 2 {
				grads = append(grads, c.adjoint("AffineBiasGradient", in[2], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
					return r.SumRows(r.Sum(in[0], in[0].Width/outputs, outputs))
				}, grad))
			}
			return c.Results(grads...)
		},
	}
	return op.apply("Affine", shape, operands...)
}
