package trainers_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// The minimum of E ½(x − ξ)², with ξ normal around 3, to a tolerance.
func ExampleTrain() {
	problem := mlmc.FromFunc(mlmc.Spec{Dim: 1}, func(grad, x []float64, d mlmc.Draw) (float64, error) {
		stream := d.Key.Stream()
		grad[0] = x[0] - (3 + stream.Normal())
		return grad[0] * grad[0] / 2, nil
	})
	result, err := trainers.Train(context.Background(), problem, trainers.Config{
		Estimator: mlmc.MICE{},
		Optimizer: trainers.SGD{Rate: 0.5},
		Tolerance: 1e-4,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.1f, stopped by the %s\n", result.Params[0], result.Stop)
	// Output: x = 3.0, stopped by the tolerance
}
