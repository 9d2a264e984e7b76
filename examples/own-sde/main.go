// Own-sde learns the drift and the diffusion of a process from pairs of observations half a unit of
// time apart. That is far too long for a difference quotient, so the gradient goes through a solver.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// moments gives the end of a path and its square, weighted by how near it starts to each of nine points.
func moments(dst []float64, p losses.Path) {
	start, end := p.At(0, 0), p.At(1, 0)
	for k := range 9 {
		near := max(0, 1-math.Abs(2*start-float64(k-4)))
		dst[2*k], dst[2*k+1] = near*end, near*end*end
	}
}

// learn returns a model that predicts the drift and the diffusion from x.
func learn(ctx context.Context, pairs [][]float64, c trainers.Config) (*models.Model, error) {
	problem, err := losses.NewNeuralSDE(models.MLP(32, 2).WithActivation(autodiff.Tanh),
		losses.Dynamics{
			Times: []float64{0.5}, Steps: 2, Autonomous: true,
			Scaling: models.Scaling{Outputs: []models.OutputScaling{{}, {Exp: true}}}, // the diffusion is positive
		},
		losses.PathLoss{Of: moments, Count: 18, Observed: pairs})
	if err != nil {
		return nil, err
	}
	result, err := trainers.Train(ctx, problem, c)
	if err != nil {
		return nil, err
	}
	for _, warning := range result.Warnings {
		log.Print(warning)
	}
	return problem.Model(result.Params)
}

func main() {
	model, err := learn(context.Background(), observe(200_000, 1), trainers.Config{})
	if err != nil {
		log.Fatal(err)
	}
	for _, x := range []float64{-1, -0.5, 0, 0.5, 1} {
		learned, _ := model.Predict([][]float64{{x}}) // the row has the model's width
		fmt.Printf("at %4.1f: drift %5.2f (true %5.2f), diffusion %.2f (true %.2f)\n", x, learned[0], drift(x), learned[1], diffusion(x))
	}
}

// The rest stands in for your data.

func drift(x float64) float64     { return 0.5 - x - math.Sin(x) }
func diffusion(x float64) float64 { return 0.6 + 0.2*math.Tanh(x) }

func observe(count int, seed mlmc.Key) (pairs [][]float64) {
	const steps, h = 250, 0.002
	s := seed.Stream()
	for range count {
		start := 4*s.Float64() - 2
		x := start
		for range steps {
			x += drift(x)*h + diffusion(x)*math.Sqrt(h)*s.Normal()
		}
		pairs = append(pairs, []float64{start, x})
	}
	return pairs
}
