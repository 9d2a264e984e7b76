package models_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/models"
)

// A network is told the width of its input when it is compiled. Its parameters have PyTorch's names and shapes.
func ExampleMLP() {
	net := models.MLP(64, 32, 1).WithActivation(autodiff.SiLU)
	program, err := net.Compile(10)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(net, "has", program.Dim(), "parameters:")
	for _, p := range program.Params() {
		fmt.Println(p.Name, p.Shape)
	}
	// Output:
	// mlp:64,32:silu has 2817 parameters:
	// 0.weight [64 10]
	// 0.bias [64]
	// 2.weight [32 64]
	// 2.bias [32]
	// 4.weight [1 32]
	// 4.bias [1]
}

// A model usually comes from training. This one is made from known weights.
func ExampleModel() {
	model, err := models.New(models.Linear(), []float64{3, -1, 0.5}, models.Spec{
		Schema:  data.Schema{Numbered: 2},
		Scaling: models.Scaling{InputMean: []float64{100, 0}, InputScale: []float64{10, 1}},
	})
	if err != nil {
		log.Fatal(err)
	}
	predictions, err := model.Predict([][]float64{{100, 0}, {110, 2}})
	if err != nil {
		log.Fatal(err)
	}
	weights, intercept, _ := model.Coefficients()
	fmt.Printf("predictions %.2f\nweights %.2f, intercept %.2f\n", predictions, weights, intercept)
	// Output:
	// predictions [0.50 1.50]
	// weights [0.30 -1.00], intercept -29.50
}

// A custom network is saved like any other, and loaded together with its code.
func ExampleCustom() {
	wave := models.Custom("wave", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		frequency := b.Param("frequency", autodiff.Fill(1))
		return gorgonia.Sin(gorgonia.Must(gorgonia.Mul(x, frequency)))
	})
	model, err := models.New(wave, []float64{2}, models.Spec{Schema: data.Schema{Numbered: 1}})
	if err != nil {
		log.Fatal(err)
	}

	dir, err := os.MkdirTemp("", "wave")
	if err != nil {
		log.Fatal(err)
	}
	path := filepath.Join(dir, "wave.safetensors")
	if err := model.Save(path); err != nil {
		log.Fatal(err)
	}
	loaded, err := models.Load(path, wave)
	if err != nil {
		log.Fatal(err)
	}
	if err := os.RemoveAll(dir); err != nil {
		log.Fatal(err)
	}

	predictions, err := loaded.Predict([][]float64{{0}, {0.5}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", predictions) // sin(0) and sin(1)
	// Output: [0.00 0.84]
}

// A classifier predicts logits, and Classify turns them into classes and probabilities. With two classes,
// the one logit is that of the second class. Here it is x − 2, and 1/(1 + e⁻²) is 0.88.
func ExampleModel_Classify() {
	model, err := models.New(models.Linear(), []float64{1, -2}, models.Spec{
		Schema:  data.Schema{Numbered: 1},
		Classes: []string{"fail", "pass"},
	})
	if err != nil {
		log.Fatal(err)
	}
	logits, err := model.Predict([][]float64{{0}, {4}})
	if err != nil {
		log.Fatal(err)
	}
	classes, probabilities, err := model.Classify(logits)
	if err != nil {
		log.Fatal(err)
	}
	for i, class := range classes {
		fmt.Printf("%s %.2f\n", class, probabilities[i])
	}
	// Output:
	// fail [0.88 0.12]
	// pass [0.12 0.88]
}
