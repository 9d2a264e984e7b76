package ops

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/tape"
)

// MaxPool returns the maximum under the window, channel by channel. Pixels that
// tie for it share its gradient.
func MaxPool(x *gorgonia.Node, w Window) (*gorgonia.Node, error) {
	s, shape, err := scan(x, w, 0)
	if err != nil {
		return nil, err
	}
	op := &Op{
		Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value { return r.MaxPool(s, in[0]) },
		diff: func(in gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			var c Chain
			return c.Results(c.adjoint(fmt.Sprintf("MaxPoolGradient%v", w), in[0], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
				return r.MaxPoolBack(s, in[0], in[1])
			}, grad, in[0]))
		},
	}
	return op.apply(fmt.Sprintf("MaxPool%v", w), shape, x)
}

// AveragePool returns the mean under the window, channel by channel.
func AveragePool(x *gorgonia.Node, w Window) (*gorgonia.Node, error) {
	s, shape, err := scan(x, w, 0)
	if err != nil {
		return nil, err
	}
	divide := func(r *tape.Recorder, v *tape.Value) *tape.Value {
		return r.Binary(tape.Mul, v, r.Constant(1/float64(s.Taps())))
	}
	op := &Op{
		Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value { return divide(r, r.SumPool(s, in[0])) },
		diff: func(in gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			var c Chain
			return c.Results(c.adjoint(fmt.Sprintf("AveragePoolGradient%v", w), in[0], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
				return r.SumPoolBack(s, divide(r, in[0]))
			}, grad))
		},
	}
	return op.apply(fmt.Sprintf("AveragePool%v", w), shape, x)
}
