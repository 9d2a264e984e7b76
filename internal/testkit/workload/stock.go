package workload

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/ops"
	"github.com/nestgrad/nestgrad/models"
)

// FromStockOps returns the network as gorgonia's users write it. Its parameters
// are those of the built-in one after [ToStock].
func (w Workload) FromStockOps() models.Network {
	return models.Custom("stock", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return w.stockGraph(x, func(name string, shape ...int) *gorgonia.Node {
			return b.Param(name, autodiff.Uniform(0.1), shape...)
		})
	})
}

var stockActivations = map[autodiff.Activation]func(*gorgonia.Node) (*gorgonia.Node, error){
	autodiff.ReLU:    gorgonia.Rectify,
	autodiff.Tanh:    gorgonia.Tanh,
	autodiff.Sigmoid: gorgonia.Sigmoid,
	autodiff.SiLU: func(x *gorgonia.Node) (*gorgonia.Node, error) {
		var c ops.Chain
		return c.Result(c.Do2(gorgonia.HadamardProd, x, c.Do(gorgonia.Sigmoid, x)))
	},
}

func (w Workload) stockGraph(x *gorgonia.Node, param func(name string, shape ...int) *gorgonia.Node) (*gorgonia.Node, error) {
	var c ops.Chain
	activate := stockActivations[w.Activation]
	if len(w.Channels) > 0 {
		x = c.Do(w.Input.Unflatten, x)
		for i, channels := range w.Channels {
			x = c.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) {
				filters := param(fmt.Sprint("f", i), channels, x.Shape()[1], 3, 3)
				return gorgonia.Conv2d(x, filters, tensor.Shape{3, 3}, []int{1, 1}, []int{2, 2}, nil)
			}, x)
			x = c.Do(activate, c.Do2(addAlong(0, 2, 3), x, param(fmt.Sprint("c", i), 1, channels, 1, 1)))
		}
		x = c.Do(models.Flatten, x)
	}
	for i, size := range w.Sizes {
		if i > 0 {
			x = c.Do(activate, x)
		}
		x = c.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) {
			return gorgonia.Mul(x, param(fmt.Sprint("w", i), x.Shape()[1], size))
		}, x)
		x = c.Do2(addAlong(0), x, param(fmt.Sprint("b", i), 1, size))
	}
	return c.Result(x)
}

func addAlong(axes ...byte) func(x, bias *gorgonia.Node) (*gorgonia.Node, error) {
	return func(x, bias *gorgonia.Node) (*gorgonia.Node, error) { return gorgonia.BroadcastAdd(x, bias, nil, axes) }
}

// ToStock turns a vector in the layout of p, the built-in network, into that of
// the stock graph, whose dense weights are inputs × outputs.
func ToStock(p *autodiff.Program, builtIn []float64) []float64 {
	values := slices.Clone(builtIn)
	for _, w := range p.Params() {
		if len(w.Shape) == 2 {
			out, in := w.Shape[0], w.Shape[1]
			kernel.Transpose(kernel.NewMatrix(in, out, values[w.Offset:]), kernel.NewMatrix(out, in, builtIn[w.Offset:]))
		}
	}
	return values
}

// A StockMachine is gorgonia's TapeMachine, set up for one step.
type StockMachine struct {
	vm     gorgonia.VM
	output gorgonia.Value
	params gorgonia.Nodes
}

// OnStockMachine prepares a step with parameters in the stock graph's layout.
func (w Workload) OnStockMachine(dtype tensor.Dtype, params, in, cotangent []float64) (*StockMachine, error) {
	s, graph := new(StockMachine), gorgonia.NewGraph()
	input := func(name string, values []float64, shape ...int) *gorgonia.Node {
		return gorgonia.NodeFromAny(graph, ops.NewValue(dtype, shape, values), gorgonia.WithName(name))
	}
	y, err := w.stockGraph(input("x", in, len(in)/w.Input.Size(), w.Input.Size()), func(name string, shape ...int) *gorgonia.Node {
		size := tensor.Shape(shape).TotalSize()
		n := input(name, params[:size], shape...)
		params, s.params = params[size:], append(s.params, n)
		return n
	})
	if err != nil {
		return nil, err
	}
	gorgonia.Read(y, &s.output)
	if _, err := gorgonia.Backpropagate(gorgonia.Nodes{y}, gorgonia.Nodes{input("cotangent", cotangent, y.Shape()...)}, s.params); err != nil {
		return nil, err
	}
	s.vm = gorgonia.NewTapeMachine(graph)
	return s, nil
}

// MachineFor prepares a step of the built-in network in float32, and runs it once.
func (w Workload) MachineFor(s *Step) (*StockMachine, error) {
	machine, err := w.OnStockMachine(tensor.Float32, ToStock(s.Program, s.Params), s.In, s.Cotangent)
	if err != nil {
		return nil, err
	}
	return machine, machine.Run()
}

// Run runs both passes.
func (s *StockMachine) Run() error {
	s.vm.Reset()
	return s.vm.RunAll()
}

// Output returns the output of the last Run.
func (s *StockMachine) Output() ([]float64, error) { return ops.Numbers(s.output) }

// Gradient returns the gradient of the last Run.
func (s *StockMachine) Gradient() (grad []float64, err error) {
	for _, p := range s.params {
		part, err := ops.Numbers(p.Deriv().Value())
		if err != nil {
			return nil, err
		}
		grad = append(grad, part...)
	}
	return grad, nil
}
