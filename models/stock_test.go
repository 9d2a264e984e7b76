package models_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/ops"
	"github.com/nestgrad/nestgrad/models"
)

// An mlp is one network that can be built in three ways: as the built-in one, from
// stock ops for Compile, and from stock ops for gorgonia's own machine.
type mlp struct {
	inputs     int
	sizes      []int
	activation autodiff.Activation
}

func (m mlp) builtIn() models.Network { return models.MLP(m.sizes...).WithActivation(m.activation) }

func (m mlp) fromStockOps() models.Network {
	return models.Custom("stock", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return m.stockGraph(x, func(name string, shape ...int) *gorgonia.Node {
			return b.Param(name, autodiff.Uniform(0.1), shape...)
		}), nil
	})
}

var stockActivations = map[autodiff.Activation]func(*gorgonia.Node) (*gorgonia.Node, error){
	autodiff.ReLU:    gorgonia.Rectify,
	autodiff.Tanh:    gorgonia.Tanh,
	autodiff.Sigmoid: gorgonia.Sigmoid,
	autodiff.SiLU: func(x *gorgonia.Node) (*gorgonia.Node, error) {
		return gorgonia.HadamardProd(x, must(gorgonia.Sigmoid(x)))
	},
}

// stockGraph is written as gorgonia's users write it, with weights of in × out.
func (m mlp) stockGraph(x *gorgonia.Node, param func(name string, shape ...int) *gorgonia.Node) *gorgonia.Node {
	for i, size := range m.sizes {
		if i > 0 {
			x = must(stockActivations[m.activation](x))
		}
		x = must(gorgonia.Mul(x, param(fmt.Sprint("w", i), x.Shape()[1], size)))
		x = must(gorgonia.BroadcastAdd(x, param(fmt.Sprint("b", i), 1, size), nil, []byte{0}))
	}
	return x
}

// A stockMachine is gorgonia's TapeMachine, set up for one step of an mlp.
type stockMachine struct {
	gorgonia.VM
	output gorgonia.Value
	params gorgonia.Nodes
}

func (m mlp) onStockMachine(dtype tensor.Dtype, params, in, cotangent []float64) *stockMachine {
	s, graph := new(stockMachine), gorgonia.NewGraph()
	input := func(name string, values []float64, shape ...int) *gorgonia.Node {
		return gorgonia.NodeFromAny(graph, ops.NewValue(dtype, shape, values), gorgonia.WithName(name))
	}
	y := m.stockGraph(input("x", in, len(in)/m.inputs, m.inputs), func(name string, shape ...int) *gorgonia.Node {
		size := tensor.Shape(shape).TotalSize()
		n := input(name, params[:size], shape...)
		params, s.params = params[size:], append(s.params, n)
		return n
	})
	gorgonia.Read(y, &s.output)
	must(gorgonia.Backpropagate(gorgonia.Nodes{y}, gorgonia.Nodes{input("cotangent", cotangent, y.Shape()...)}, s.params))
	s.VM = gorgonia.NewTapeMachine(graph)
	return s
}

func (s *stockMachine) step() {
	s.Reset()
	check(s.RunAll())
}

func (s *stockMachine) gradient() (grad []float64) {
	for _, p := range s.params {
		grad = append(grad, must(ops.Numbers(p.Deriv().Value()))...)
	}
	return grad
}

// transposeWeights turns a vector in the layout of stockGraph into that of p.
func transposeWeights(p *autodiff.Program, stock []float64) []float64 {
	values := slices.Clone(stock)
	for _, w := range p.Params() {
		if len(w.Shape) == 2 {
			out, in := w.Shape[0], w.Shape[1]
			kernel.Transpose(kernel.NewMatrix(out, in, values[w.Offset:]), kernel.NewMatrix(in, out, stock[w.Offset:]))
		}
	}
	return values
}

func TestGradientsAgreeWithGorgoniasMachine(t *testing.T) {
	const rows = 300
	for activation := range stockActivations {
		m := mlp{5, []int{50, 17, 2}, activation}
		params, in, cotangent := normals(1, must(m.builtIn().Compile(5)).Dim()), normals(2, rows*5), normals(3, rows*2)
		floats.Scale(0.2, params) // gorgonia's sigmoid is cut off at 19, so stay below that
		machine := m.onStockMachine(tensor.Float64, params, in, cotangent)
		machine.step()
		wantOut, wantGrad := must(ops.Numbers(machine.output)), machine.gradient()

		for precision, tolerance := range map[autodiff.Precision]float64{autodiff.Float32: 1e-5, autodiff.Float64: 1e-13} {
			builtIn := must(m.builtIn().WithPrecision(precision).Compile(5))
			stock := must(m.fromStockOps().WithPrecision(precision).Compile(5))
			kernel.EachPath(func(path kernel.Path) {
				name := fmt.Sprint(activation, " in ", precision, " on ", path)
				out, grad := step(builtIn, transposeWeights(builtIn, params), in, cotangent)
				wantClose(t, name+": built-in output", out, wantOut, tolerance)
				wantClose(t, name+": built-in gradient", grad, transposeWeights(builtIn, wantGrad), tolerance)
				out, grad = step(stock, params, in, cotangent)
				wantClose(t, name+": output of stock ops", out, wantOut, tolerance)
				wantClose(t, name+": gradient of stock ops", grad, wantGrad, tolerance)
			})
		}
	}
}

func TestOurFunctionsRunOnGorgoniasMachine(t *testing.T) {
	x := gorgonia.NodeFromAny(gorgonia.NewGraph(), ops.NewValue(tensor.Float64, []int{1, 3}, []float64{-1, 0, 800}), gorgonia.WithName("x"))
	y := must(models.LogSumExp(must(autodiff.SiLU.Apply(x)), 1))
	grad := must(gorgonia.Grad(must(gorgonia.Sum(y)), x))[0]
	check(gorgonia.NewTapeMachine(x.Graph()).RunAll())
	wantClose(t, "value", must(ops.Numbers(y.Value())), []float64{800}, 1e-15)
	wantClose(t, "gradient", must(ops.Numbers(grad.Value())), []float64{0, 0, 1}, 1e-15)
}
