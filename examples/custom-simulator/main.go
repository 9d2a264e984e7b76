// Custom-simulator trains the parameter of a simulation, with no network.
//
// A room starts at temperature 0 and follows dT = 2·(x − T)·dt + 0.5·dW, where x
// is the heater's setting. Which x brings T closest to 1 after one unit of time?
// Level l simulates 4·2^l steps of time.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// A room holds its temperature, and that temperature's derivative by x.
type room struct{ temperature, slope float64 }

func (r *room) step(x, dt, dw float64) {
	r.temperature += 2*(x-r.temperature)*dt + 0.5*dw
	r.slope += 2 * (1 - r.slope) * dt
}

func (r *room) loss() (value, gradient float64) {
	miss := r.temperature - 1
	return miss * miss, 2 * miss * r.slope
}

// draw simulates one path. A coupled draw subtracts a path of half as many steps,
// driven by the same noise.
func draw(grad, x []float64, d mlmc.Draw) (float64, error) {
	var fine, coarse room
	stream, steps := d.Key.Stream(), 4<<d.Level
	dt := 1 / float64(steps)
	for range steps / 2 {
		first, second := math.Sqrt(dt)*stream.Normal(), math.Sqrt(dt)*stream.Normal()
		fine.step(x[0], dt, first)
		fine.step(x[0], dt, second)
		coarse.step(x[0], 2*dt, first+second)
	}
	loss, gradient := fine.loss()
	if d.Coupled {
		coarseLoss, coarseGradient := coarse.loss()
		loss, gradient = loss-coarseLoss, gradient-coarseGradient
	}
	grad[0] = gradient
	return loss, nil
}

var simulator = mlmc.FromFunc(mlmc.Spec{Dim: 1, MaxLevel: 20}, draw)

// best follows from the mean temperature, x·(1 − e⁻²).
var best = 1 / (1 - math.Exp(-2))

func train() (*trainers.Result, error) {
	return trainers.Train(context.Background(), simulator, trainers.Config{})
}

func main() {
	result, err := train()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.4f, and exactly %.4f; auto chose %s up to level %d\n",
		result.Params[0], best, result.Method.Scheme, result.Method.MaxLevel)
}
