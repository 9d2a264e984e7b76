// Classifier learns MNIST's ten digits with a small convolutional network. It keeps the
// parameters that did best on images that were set aside for validation.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

func main() {
	images, test, err := data.MNIST()
	check(err)
	train, validation, err := images.Table().Split(0.05, 0)
	check(err)
	net := models.Conv(models.Image{Channels: 1, Height: 28, Width: 28}).WithHead(10)
	fit, err := losses.Fit(net, train, losses.Ordinary{RowLoss: losses.LogisticLoss})
	check(err)
	heldOut, err := fit.On(validation)
	check(err)
	result, err := trainers.Train(context.Background(), fit, trainers.Config{Validation: trainers.Validation{Problem: heldOut}})
	check(err)
	model, err := fit.Model(result.Params)
	check(err)
	accuracy, err := model.Accuracy(test.Table())
	check(err)
	fmt.Printf("test accuracy %.2f%%, from step %d of %d\n", 100*accuracy, result.BestStep, result.Steps)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
