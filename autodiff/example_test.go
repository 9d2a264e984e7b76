package autodiff_test

import (
	"fmt"
	"log"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
)

// The network is (w·x)², whose gradient in w is 2·(w·x)·x.
func ExampleRunner() {
	program, err := autodiff.Compile(func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		w := b.Param("w", autodiff.Normal(1), 2)
		return gorgonia.Square(gorgonia.Must(gorgonia.Mul(x, w)))
	}, 2, autodiff.Float64)
	if err != nil {
		log.Fatal(err)
	}
	runner, err := program.NewRunner()
	if err != nil {
		log.Fatal(err)
	}

	rows := []float64{
		1, 0,
		1, 1,
	}
	out, grad := make([]float64, 2), make([]float64, program.Dim())
	runner.Load([]float64{3, -1})
	if err := runner.Forward(out, rows, nil); err != nil {
		log.Fatal(err)
	}
	if err := runner.Backward([]float64{0.5, 0.5}); err != nil { // the mean of the rows
		log.Fatal(err)
	}
	runner.AddGradient(grad, 1)
	fmt.Println("outputs", out, "gradient", grad)
	// Output: outputs [9 4] gradient [5 2]
}

// A graph that could train on a wrong gradient is refused, with the cure.
func ExampleCompile_refused() {
	_, err := autodiff.Compile(func(_ *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return gorgonia.Dropout(x, 0.1)
	}, 2, autodiff.Float32)
	fmt.Println(err)
	// Output: autodiff: gorgonia.Dropout scales its gradient wrongly and draws from the clock: use models.Dropout
}

// A Builder declares a network's parameters. They lie in one flat vector, in the order of their declaration.
func ExampleBuilder() {
	layer := func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		weight := b.Param("weight", autodiff.Normal(0.1), 4, x.Shape()[1])
		bias := b.Param("bias", autodiff.Fill(0), 4)
		return autodiff.Tanh.Apply(gorgonia.Must(b.Affine(x, weight, bias)))
	}
	program, err := autodiff.Compile(layer, 3, autodiff.Float32)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(program.Inputs(), "inputs,", program.Outputs(), "outputs,", program.Dim(), "parameters")
	for _, p := range program.Params() {
		fmt.Println(p.Name, p.Shape, "starts at index", p.Offset)
	}
	// Output:
	// 3 inputs, 4 outputs, 16 parameters
	// weight [4 3] starts at index 0
	// bias [4] starts at index 12
}

// A runner can also differentiate with respect to the inputs. The network is sin(w·x) with w = 2, so its
// derivative is 2·cos(2·x).
func ExampleRunner_BackwardToInputs() {
	program, err := autodiff.Compile(func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return gorgonia.Sin(gorgonia.Must(gorgonia.Mul(x, b.Param("w", autodiff.Fill(2)))))
	}, 1, autodiff.Float64)
	if err != nil {
		log.Fatal(err)
	}
	program, err = program.WithInputGradient()
	if err != nil {
		log.Fatal(err)
	}
	runner, err := program.NewRunner()
	if err != nil {
		log.Fatal(err)
	}

	rows := []float64{0, 0.5}
	out, slopes := make([]float64, 2), make([]float64, 2)
	runner.Load(program.Init(0))
	if err := runner.Forward(out, rows, nil); err != nil {
		log.Fatal(err)
	}
	if err := runner.BackwardToInputs(slopes, []float64{1, 1}); err != nil {
		log.Fatal(err)
	}
	for i, x := range rows {
		fmt.Printf("at %.1f: %.2f, and by the formula %.2f\n", x, slopes[i], 2*math.Cos(2*x))
	}
	// Output:
	// at 0.0: 2.00, and by the formula 2.00
	// at 0.5: 1.08, and by the formula 1.08
}
