package models_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/ops"
	"github.com/nestgrad/nestgrad/internal/testkit/workload"
	"github.com/nestgrad/nestgrad/models"
)

func TestGradientsAgreeWithGorgoniasMachine(t *testing.T) {
	const rows = 300
	for _, activation := range []autodiff.Activation{autodiff.ReLU, autodiff.SiLU, autodiff.Tanh, autodiff.Sigmoid} {
		w := workload.Workload{Input: workload.Flat(5), Sizes: []int{50, 17, 2}, Activation: activation}
		layout := must(w.BuiltIn().Compile(5))
		params, in, cotangent := normals(1, layout.Dim()), normals(2, rows*5), normals(3, rows*2)
		floats.Scale(0.2, params) // gorgonia's sigmoid is cut off at 19, so stay below that
		stockParams := workload.ToStock(layout, params)
		machine := must(w.OnStockMachine(tensor.Float64, stockParams, in, cotangent))
		check(machine.Run())
		wantOut, wantGrad := must(machine.Output()), must(machine.Gradient())

		for precision, tolerance := range map[autodiff.Precision]float64{autodiff.Float32: 1e-5, autodiff.Float64: 1e-13} {
			builtIn := must(w.BuiltIn().WithPrecision(precision).Compile(5))
			stock := must(w.FromStockOps().WithPrecision(precision).Compile(5))
			kernel.EachPath(func(path kernel.Path) {
				name := fmt.Sprint(activation, " in ", precision, " on ", path)
				out, grad := step(builtIn, params, in, cotangent)
				wantClose(t, name+": built-in output", out, wantOut, tolerance)
				wantClose(t, name+": built-in gradient", workload.ToStock(layout, grad), wantGrad, tolerance)
				out, grad = step(stock, stockParams, in, cotangent)
				wantClose(t, name+": output of stock ops", out, wantOut, tolerance)
				wantClose(t, name+": gradient of stock ops", grad, wantGrad, tolerance)
			})
		}
	}
}

func TestStockConvolutionsAgreeWithTheEncoder(t *testing.T) {
	const rows = 7
	w := workload.Workload{Input: models.Image{Channels: 2, Height: 9, Width: 6}, Channels: []int{5, 17}, Sizes: []int{256}}
	builtIn := must(w.BuiltIn().WithPrecision(autodiff.Float64).Compile(w.Input.Size()))
	stock := must(w.FromStockOps().WithPrecision(autodiff.Float64).Compile(w.Input.Size()))
	params, in, cotangent := builtIn.Init(1), normals(2, rows*w.Input.Size()), normals(3, rows*256)
	wantOut, wantGrad := step(builtIn, params, in, cotangent)
	out, grad := step(stock, workload.ToStock(builtIn, params), in, cotangent)
	wantClose(t, "output", out, wantOut, 1e-14)
	wantClose(t, "gradient", grad, workload.ToStock(builtIn, wantGrad), 1e-14)
}

// gorgonia's machine is a second opinion on the layout of images and filters.
func TestImageLayersAgreeWithGorgoniasMachine(t *testing.T) {
	shape, filterShape := []int{2, 3, 7, 6}, []int{4, 3, 3, 2}
	images, filters := normals(1, 2*3*7*6), normals(2, 4*3*3*2)
	layers := func(x, filters *gorgonia.Node) *gorgonia.Node {
		y := must(gorgonia.Conv2d(x, filters, tensor.Shape{3, 2}, []int{2, 1}, []int{2, 1}, []int{1, 1}))
		return must(gorgonia.MaxPool2D(y, tensor.Shape{2, 3}, []int{0, 1}, []int{1, 2}))
	}
	graph := gorgonia.NewGraph()
	y := layers(gorgonia.NodeFromAny(graph, ops.NewValue(tensor.Float64, shape, images), gorgonia.WithName("x")),
		gorgonia.NodeFromAny(graph, ops.NewValue(tensor.Float64, filterShape, filters), gorgonia.WithName("w")))
	check(gorgonia.NewTapeMachine(graph).RunAll())
	want := must(ops.Numbers(y.Value()))

	net := onShape(shape[1:], func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return layers(x, b.Param("w", autodiff.Fill(0), filterShape...)), nil
	})
	got, _ := step(must(net.WithPrecision(autodiff.Float64).Compile(3*7*6)), filters, images, want)
	wantClose(t, "output", got, want, 1e-14)
	checkGradient(t, net, 3*7*6)
}

func TestOurFunctionsRunOnGorgoniasMachine(t *testing.T) {
	x := gorgonia.NodeFromAny(gorgonia.NewGraph(), ops.NewValue(tensor.Float64, []int{1, 3}, []float64{-1, 0, 800}), gorgonia.WithName("x"))
	y := must(models.LogSumExp(must(autodiff.SiLU.Apply(x)), 1))
	grad := must(gorgonia.Grad(must(gorgonia.Sum(y)), x))[0]
	check(gorgonia.NewTapeMachine(x.Graph()).RunAll())
	wantClose(t, "value", must(ops.Numbers(y.Value())), []float64{800}, 1e-15)
	wantClose(t, "gradient", must(ops.Numbers(grad.Value())), []float64{0, 0, 1}, 1e-15)
}
