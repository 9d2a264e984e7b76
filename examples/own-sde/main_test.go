package main

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/trainers"
)

// errorsOf returns the root mean squared errors of the learned drift and diffusion from −1.5 to 1.5, each as a share of the truth's.
func errorsOf(t *testing.T, pairs [][]float64, c trainers.Config) (ofDrift, ofDiffusion float64) {
	model := testkit.Must(learn(t.Context(), pairs, c))(t)
	var misses, sizes [2]float64
	for x := -1.5; x < 1.51; x += 0.1 {
		learned := testkit.Must(model.Predict([][]float64{{x}}))(t)
		for k, truth := range []float64{drift(x), diffusion(x)} {
			misses[k], sizes[k] = math.Hypot(misses[k], learned[k]-truth), math.Hypot(sizes[k], truth)
		}
	}
	return misses[0] / sizes[0], misses[1] / sizes[1]
}

func TestAShortRunFindsTheShapeOfTheTruth(t *testing.T) {
	if a, b := errorsOf(t, observe(20_000, 1), trainers.Config{Budget: 3_000_000}); a > 0.15 || b > 0.15 {
		t.Errorf("the errors are %.3f and %.3f", a, b)
	}
}
