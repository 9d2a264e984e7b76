package ops

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/tape"
)

// Convolve correlates images of rows × channels × height × width with filters of
// outputs × channels × the window's size, and adds a bias of length outputs,
// which may be nil.
func Convolve(x, filters, bias *gorgonia.Node, w Window) (*gorgonia.Node, error) {
	outputs := filters.Shape()[0]
	s, shape, err := scan(x, w, outputs)
	if err != nil {
		return nil, err
	}
	if want := []int{outputs, s.Channels(), w.Size[0], w.Size[1]}; !slices.Equal(filters.Shape(), want) {
		return nil, fmt.Errorf("the filters have shape %v, but these images and this window need %v", filters.Shape(), want)
	}
	conv, operands := kernel.NewConvolution(s, outputs), gorgonia.Nodes{x, filters}
	if bias != nil {
		operands = append(operands, bias)
	}
	op := &Op{
		Record: func(r *tape.Recorder, in []*tape.Value) *tape.Value {
			return r.Convolve(conv, in[0], in[1], in[2:]...)
		},
		diff: func(in gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			var c Chain
			grads := gorgonia.Nodes{
				c.adjoint(fmt.Sprintf("ConvolveGradient%v", w), in[0], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
					return r.ConvolveBack(conv, in[0], in[1])
				}, grad, in[1]),
				c.adjoint(fmt.Sprintf("FilterGradient%v", w), in[1], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
					return r.FilterGradient(conv, in[0], in[1])
				}, in[0], grad),
			}
			if bias != nil {
				grads = append(grads, c.adjoint("SumChannels", in[2], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
					return r.SumChannels(in[0], outputs, s.Places())
				}, grad))
			}
			return c.Results(grads...)
		},
	}
	return op.apply(fmt.Sprintf("Convolve%v", w), shape, operands...)
}
