// Own-optimizer writes RMSProp, and trains a portfolio with it under MICE. It interrupts
// the run half-way, and carries it on from the checkpoint.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// rmsProp divides each gradient by the root of its recent mean square.
func rmsProp(rate, decay float64) trainers.Optimizer {
	return trainers.Custom{
		Name: "rmsprop", Rate: rate, Noise: 1, Whiten: true,
		Start: func(x []float64, state *trainers.State) (trainers.Update, error) {
			state.Setting("decay", fmt.Sprint(decay))
			square := state.Vector("square", len(x))
			return func(x, grad []float64, rate float64, _ int64) {
				for i, g := range grad {
					square[i] = decay*square[i] + (1-decay)*g*g
					x[i] -= rate * g / (math.Sqrt(square[i]) + 1e-8)
				}
			}, nil
		},
	}
}

const budget = 2_000_000

// train finds the least risky mix of two independent assets, of which one varies twice as much as the other.
func train(ctx context.Context, dir string, hooks ...trainers.Hook) (*trainers.Result, error) {
	problem, err := losses.NormalPortfolio([]float64{0, 0}, mat.NewDiagDense(2, []float64{1, 4}), losses.CVaR{Alpha: 0.8})
	if err != nil {
		return nil, err
	}
	return trainers.Train(ctx, problem, trainers.Config{
		Optimizer: rmsProp(0.01, 0.9), Estimator: mlmc.MICE{StepLimit: 4000}, Budget: budget,
		Hooks: hooks, Checkpoints: trainers.Checkpoints{Dir: dir},
	})
}

// trainInTwoParts cancels a run when half its budget is spent, as Ctrl-C would, and resumes it.
func trainInTwoParts(ctx context.Context, dir string) (first, second *trainers.Result, err error) {
	interrupted, cancel := context.WithCancel(ctx)
	defer cancel()
	first, err = train(interrupted, dir, func(s trainers.Step) error {
		if s.Samples > budget/2 {
			cancel()
		}
		return nil
	})
	if errors.Is(err, context.Canceled) {
		second, err = train(ctx, dir)
	}
	return first, second, err
}

func main() {
	dir, err := os.MkdirTemp("", "own-optimizer")
	if err != nil {
		log.Fatal(err)
	}
	first, second, err := trainInTwoParts(context.Background(), dir)
	if err := errors.Join(err, os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
	for _, r := range []*trainers.Result{first, second} {
		fmt.Printf("%s under %s: weights %.3f after %d steps (%s)\n", r.Optimizer, r.Method.Memory, r.Params, r.Steps, r.Stop)
	}
}
