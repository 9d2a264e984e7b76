package mlmc_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// squaredMiss returns (x·mean − 1)² and its derivative with respect to x.
func squaredMiss(x, mean float64) (loss, slope float64) {
	miss := x*mean - 1
	return miss * miss, 2 * miss * mean
}

// drawSquaredMiss estimates the objective (x·E[η] − 1)², where η is normal with mean 1 and variance 1.
// At level l, the mean of 2^l samples of η stands in for E[η].
func drawSquaredMiss(grad, x []float64, d mlmc.Draw) (float64, error) {
	stream, n := d.Key.Stream(), 1<<d.Level
	var halves [2]float64 // the sum of each half of the samples
	for i := range n {
		halves[i%2] += 1 + stream.Normal()
	}
	loss, slope := squaredMiss(x[0], (halves[0]+halves[1])/float64(n))
	if d.Coupled {
		// Subtract the level below. Each half of the samples is a draw of that level.
		for _, half := range halves {
			halfLoss, halfSlope := squaredMiss(x[0], half/float64(n/2))
			loss, slope = loss-halfLoss/2, slope-halfSlope/2
		}
	}
	grad[0] = slope
	return loss, nil
}

// The objective has its minimum at x = 1. Plain sampling with n samples in each draw ends at
// n/(n + 1) instead, however long it trains. A multilevel scheme finds the minimum on the same budget.
func Example() {
	problem := mlmc.FromFunc(mlmc.Spec{Dim: 1, MaxLevel: 20}, drawSquaredMiss)
	train := func(scheme mlmc.Scheme) float64 {
		result, err := trainers.Train(context.Background(), problem, trainers.Config{Estimator: scheme, Budget: 300_000})
		if err != nil {
			log.Fatal(err)
		}
		return result.Params[0]
	}
	fmt.Printf("plain, 1 sample:  x = %.1f\n", train(mlmc.Plain{Level: 0}))
	fmt.Printf("plain, 4 samples: x = %.1f\n", train(mlmc.Plain{Level: 2}))
	fmt.Printf("multilevel:       x = %.1f\n", train(mlmc.Truncated{}))
	// Output:
	// plain, 1 sample:  x = 0.5
	// plain, 4 samples: x = 0.8
	// multilevel:       x = 1.0
}
