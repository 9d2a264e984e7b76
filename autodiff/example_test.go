package autodiff_test

import (
	"fmt"
	"log"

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
