package mpi_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mpi"
	"github.com/nestgrad/nestgrad/trainers"
)

// Started by itself, this program is a world of one rank. Built with the tag mpi and started by mpirun,
// the same program shares each step between the ranks. It minimizes E ½(x − ξ)² for ξ normal around 3.
func Example() {
	problem := mlmc.FromFunc(mlmc.Spec{Dim: 1}, func(grad, x []float64, d mlmc.Draw) (float64, error) {
		stream := d.Key.Stream()
		grad[0] = x[0] - (3 + stream.Normal())
		return grad[0] * grad[0] / 2, nil
	})

	world, err := mpi.Start()
	if err != nil {
		log.Fatal(err)
	}
	defer world.Close()
	config := trainers.Config{Ranks: world, Optimizer: trainers.SGD{Rate: 0.1}, Budget: 50_000}
	result, err := trainers.Train(context.Background(), problem, config)
	if err != nil {
		log.Print(err) // log.Fatal would skip Close
		return
	}
	if world.Rank() == 0 { // every rank has the result, and one prints it
		fmt.Printf("x = %.1f in a world of %d\n", result.Params[0], world.Size())
	}
	// Output: x = 3.0 in a world of 1
}
