package ops

import (
	"fmt"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/tape"
)

// fromOutput holds the activations whose derivative is a function of their output.
var fromOutput = map[tape.Unary]tape.Binary{
	tape.ReLU:    tape.ReLUBackward,
	tape.Sigmoid: tape.SigmoidBackward,
	tape.Tanh:    tape.TanhBackward,
}

// Activate applies tape.ReLU, tape.SiLU, tape.Sigmoid or tape.Tanh. Its
// gradient is one op, where the stock ones take up to four.
func Activate(f tape.Unary, x *gorgonia.Node) (*gorgonia.Node, error) {
	op := &Op{
		Elementwise: true,
		Record:      func(r *tape.Recorder, in []*tape.Value) *tape.Value { return r.Unary(f, in[0]) },
		diff: func(in gorgonia.Nodes, out, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			saved := out
			if f == tape.SiLU {
				saved = in[0]
			}
			dx, err := activationGradient(f, grad, saved)
			return gorgonia.Nodes{dx}, err
		},
	}
	return op.apply(fmt.Sprintf("Activate{%d}", f), x.Shape(), x)
}

func activationGradient(f tape.Unary, grad, saved *gorgonia.Node) (*gorgonia.Node, error) {
	op := &Op{
		Elementwise: true,
		Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value {
			if f == tape.SiLU {
				return r.Binary(tape.Mul, in[0], r.Unary(tape.SiLUSlope, in[1]))
			}
			return r.Binary(fromOutput[f], in[0], in[1])
		},
	}
	return op.apply(fmt.Sprintf("ActivateGradient{%d}", f), saved.Shape(), grad, saved)
}

// Dropout zeroes each element with probability rate and scales up the others.
// The mask is fixed by the row's key and by layer. gorgonia's machines have no
// keys, so there it is the identity.
func Dropout(x *gorgonia.Node, rate float64, layer int) (*gorgonia.Node, error) {
	op := &Op{
		Elementwise: true,
		Random:      true,
		Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value {
			return r.Binary(tape.Mul, in[0], r.Mask(in[0].Width, rate, layer))
		},
		diff: func(_ gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			dx, err := Dropout(grad, rate, layer)
			return gorgonia.Nodes{dx}, err
		},
	}
	return op.apply(fmt.Sprintf("Dropout{%v, %d}", rate, layer), x.Shape(), x)
}

// Detach returns x, and passes no gradient back to it.
func Detach(x *gorgonia.Node) (*gorgonia.Node, error) {
	op := &Op{
		Elementwise: true,
		Record:      func(_ *tape.Recorder, in []*tape.Value) *tape.Value { return in[0] },
	}
	return op.apply("Detach", x.Shape(), x)
}

// Zeros returns zeros of the given shape for each row of the matrix x.
func Zeros(x *gorgonia.Node, shape ...int) (*gorgonia.Node, error) {
	rows, inputs, size := x.Shape()[0], x.Shape()[1], tensor.Shape(shape).TotalSize()
	op := &Op{
		Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value {
			return r.Spread(r.Zero(in[0].Width / inputs * size))
		},
	}
	return op.apply(fmt.Sprint("Zeros", shape), append([]int{rows}, shape...), x)
}
