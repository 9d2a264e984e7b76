package trainers_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// ridge adds ½·penalty·‖x‖² to a problem.
type ridge struct {
	mlmc.Oracle
	penalty float64
}

func (r ridge) Unwrap() mlmc.Oracle { return r.Oracle }

func (r ridge) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	loss, err := r.Oracle.Sample(grad, x, draws)
	for _, d := range draws {
		if d.Coupled { // the penalty is the same on both levels, and cancels
			continue
		}
		weight := d.Weight * r.penalty
		if d.Ladder != nil {
			weight *= d.Ladder.Weights[0]
		}
		if loss += weight * floats.Dot(x, x) / 2; grad != nil {
			floats.AddScaled(grad, weight, x)
		}
	}
	return loss, err
}

// nearFour is ½(x − 4)², with a little noise.
var nearFour = mlmc.FromFunc(mlmc.Spec{Dim: 1}, func(grad, x []float64, d mlmc.Draw) (float64, error) {
	stream := d.Key.Stream()
	grad[0] = x[0] - 4 - 0.1*stream.Normal()
	return grad[0] * grad[0] / 2, nil
})

// A wrapper adds a penalty, which moves the minimum from 4 to 4/(1 + 3).
func Example_wrapper() {
	result, err := trainers.Train(context.Background(), ridge{nearFour, 3}, trainers.Config{Budget: 100_000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", result.Params[0])
	// Output: 1.00
}

// The held-out loss is least at 2, which training passes on its way to 4.
func ExampleValidation() {
	heldOut := func(x []float64) (float64, error) { return (x[0] - 2) * (x[0] - 2), nil }
	result, err := trainers.Train(context.Background(), nearFour, trainers.Config{
		Validation: trainers.Validation{Loss: heldOut, Every: 5, Patience: 3},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f, stopped by %s\n", result.Params[0], result.Stop)
	// Output: 2.0, stopped by validation
}
