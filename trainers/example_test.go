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

// A projection keeps the parameters in a set. The minimum of ½‖x − (3, 0.5)‖² within the unit square is (1, 0.5).
func ExampleBox() {
	problem := mlmc.FromFunc(mlmc.Spec{Dim: 2}, func(grad, x []float64, _ mlmc.Draw) (float64, error) {
		grad[0], grad[1] = x[0]-3, x[1]-0.5
		return (grad[0]*grad[0] + grad[1]*grad[1]) / 2, nil
	})
	result, err := trainers.Train(context.Background(), problem, trainers.Config{
		Projection: trainers.Box{Low: []float64{0}, High: []float64{1}},
		Budget:     10_000,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", result.Params)
	// Output: [1.00 0.50]
}

// A hook sees every step, and can end the run. On ½(x − 8)², each step of SGD with a learning rate of
// 0.5 halves the distance to 8.
func ExampleHook() {
	problem := mlmc.FromFunc(mlmc.Spec{Dim: 1}, func(grad, x []float64, _ mlmc.Draw) (float64, error) {
		grad[0] = x[0] - 8
		return grad[0] * grad[0] / 2, nil
	})
	watch := func(step trainers.Step) error {
		fmt.Printf("step %d: x = %.1f\n", step.Number, step.Params[0])
		if step.Number == 3 {
			return trainers.ErrStop
		}
		return nil
	}
	result, err := trainers.Train(context.Background(), problem, trainers.Config{
		Optimizer: trainers.SGD{Rate: 0.5},
		Schedule:  trainers.Constant,
		Hooks:     []trainers.Hook{watch},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("stopped by a", result.Stop)
	// Output:
	// step 1: x = 4.0
	// step 2: x = 6.0
	// step 3: x = 7.0
	// stopped by a hook
}
