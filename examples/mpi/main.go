// This program learns a hedge on all the ranks that mpirun starts, or by itself:
//
//	go build -tags mpi -o hedge ./examples/mpi && mpirun -np 2 ./hedge
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/mpi"
	"github.com/nestgrad/nestgrad/trainers"
)

func price(world *mpi.World) (float64, error) {
	problem, err := losses.NewHedge(models.MLP(16, 16, 1).WithActivation(autodiff.SiLU), losses.Hedging{
		Spot: 100, Maturity: 1, Process: losses.GBM{Mu: 0.05, Sigma: 0.2}, Payoff: losses.Call{Strike: 100},
	})
	if err != nil {
		return 0, err
	}
	result, err := trainers.Train(context.Background(), problem, trainers.Config{Budget: 5_000_000, Ranks: world})
	if err != nil {
		return 0, err
	}
	model, err := problem.Model(result.Params)
	if err != nil {
		return 0, err
	}
	strategy, err := losses.NewStrategy(model)
	if err != nil {
		return 0, err
	}
	return strategy.Price, nil
}

func main() {
	world, err := mpi.Start()
	if err != nil {
		log.Fatal(err)
	}
	p, err := price(world)
	world.Close()
	if err != nil {
		log.Fatal(err)
	}
	if world.Rank() == 0 {
		fmt.Printf("the call's price is %.3f, from %d ranks\n", p, world.Size())
	}
}
