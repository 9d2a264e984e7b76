// Contrastive learns embeddings of MNIST's digits without their labels, once with
// MLMC and once with plain small batches, and scores both beside the untrained
// encoder.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// A row is one way to get an encoder, and its scores.
type row struct {
	name string
	losses.Scores
}

func compare(ctx context.Context, train, test *data.Images, epochs float64) ([]row, error) {
	net := models.Conv(models.Image{Channels: 1, Height: 28, Width: 28})
	problem, err := losses.NewContrastive(net, train, losses.SimCLR{Epochs: epochs})
	if err != nil {
		return nil, err
	}
	start := problem.Init(1)
	names, params := []string{"untrained", "roulette, 32 to 512", "plain, 32"}, [][]float64{start}
	for _, estimator := range []mlmc.Estimator{mlmc.Roulette{MaxLevel: 4}, mlmc.Plain{Level: 0}} {
		result, err := trainers.Train(ctx, problem, trainers.Config{Estimator: estimator, Start: start})
		if err != nil {
			return nil, err
		}
		params = append(params, result.Params)
	}
	rows := make([]row, len(names))
	for i, name := range names {
		encoder, err := problem.Model(params[i]) // its Predict gives embeddings
		if err != nil {
			return nil, err
		}
		scores, err := losses.Probe(ctx, encoder, train, test, 0)
		if err != nil {
			return nil, err
		}
		rows[i] = row{name, scores}
	}
	return rows, nil
}

func main() {
	train, test, err := data.MNIST()
	if err != nil {
		log.Fatal(err)
	}
	rows, err := compare(context.Background(), train, test, 2)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range rows {
		fmt.Printf("%-20s linear probe %.1f%%, nearest neighbours %.1f%%\n", r.name, 100*r.Linear, 100*r.Neighbours)
	}
}
