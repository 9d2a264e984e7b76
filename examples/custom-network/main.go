// Custom-network trains a network written in gorgonia, saves it, loads it again
// and predicts with it.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// gated is one gated layer, with a linear path around it. A panic of Must comes
// back as an error.
func gated(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
	must := gorgonia.Must
	value := must(gorgonia.Tanh(must(models.Dense(b, "value", x, 16))))
	gate := must(gorgonia.Sigmoid(must(models.Dense(b, "gate", x, 16))))
	hidden := must(gorgonia.HadamardProd(value, gate))
	shortcut := must(gorgonia.Mul(x, b.Param("shortcut", autodiff.Fill(0), x.Shape()[1], 1)))
	return gorgonia.Add(must(models.Dense(b, "output", hidden, 1)), shortcut)
}

func truth(x []float64) float64 { return math.Sin(2*x[0]) + x[0]*x[1] }

// sample returns a table of noisy observations of the truth.
func sample(n int) (*data.Table, error) {
	rng := rand.New(rand.NewPCG(1, 2))
	rows, target := make([][]float64, n), make([]float64, n)
	for i := range rows {
		rows[i] = []float64{4*rng.Float64() - 2, 4*rng.Float64() - 2}
		target[i] = truth(rows[i]) + 0.1*rng.NormFloat64()
	}
	return data.FromRows(rows, target)
}

func train(net models.Network) (*models.Model, error) {
	table, err := sample(2000)
	if err != nil {
		return nil, err
	}
	problem, err := losses.SinkhornDRO(net, table, losses.Sinkhorn{Sigma2: 0.001})
	if err != nil {
		return nil, err
	}
	result, err := trainers.Train(context.Background(), problem, trainers.Config{Budget: 2_000_000})
	if err != nil {
		return nil, err
	}
	return problem.Model(result.Params)
}

// saveAndLoad takes a model through a file. The file holds the network's name
// but not its code, so Load is given the network.
func saveAndLoad(model *models.Model, net models.Network) (*models.Model, error) {
	dir, err := os.MkdirTemp("", "custom-network")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "model.safetensors")
	if err := model.Save(path); err != nil {
		return nil, err
	}
	return models.Load(path, net)
}

func main() {
	net := models.Custom("gated", gated)
	model, err := train(net)
	if err != nil {
		log.Fatal(err)
	}
	if model, err = saveAndLoad(model, net); err != nil {
		log.Fatal(err)
	}
	rows := [][]float64{{-1, 1}, {0, 0}, {0.5, -1}, {1.5, 1}}
	predictions, err := model.Predict(rows)
	if err != nil {
		log.Fatal(err)
	}
	for i, x := range rows {
		fmt.Printf("at %4.1f the model predicts %5.2f, and the truth is %5.2f\n", x, predictions[i], truth(x))
	}
}
