package main

import (
	"testing"

	"github.com/nestgrad/nestgrad/models"
)

func TestTheLoadedModelFitsTheTruth(t *testing.T) {
	net := models.Custom("gated", gated)
	model, err := train(net)
	if err != nil {
		t.Fatal(err)
	}
	if model, err = saveAndLoad(model, net); err != nil {
		t.Fatal(err)
	}
	var grid [][]float64
	for i := range 100 {
		grid = append(grid, []float64{0.4*float64(i/10) - 1.8, 0.4*float64(i%10) - 1.8})
	}
	predictions, err := model.Predict(grid)
	if err != nil {
		t.Fatal(err)
	}
	var residual, total float64
	for i, x := range grid {
		residual += (predictions[i] - truth(x)) * (predictions[i] - truth(x))
		total += truth(x) * truth(x)
	}
	if !(residual < 0.02*total) {
		t.Errorf("the model leaves %.1f%% of the variance unexplained", 100*residual/total)
	}
}
