// Own-scheme writes a multilevel scheme, and trains a portfolio with it under MICE. It
// interrupts the run half-way, and carries it on from the checkpoint.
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

// baseAndOne draws level 0 in every replicate, and beside it one correction: Δψ_l/q_l for a
// random l from 1 to top, with q_l in proportion to 2^(−l). Truncated has either the one or the other.
func baseAndOne(top int) mlmc.Scheme {
	scheme := mlmc.Mixture{Name: "base-and-one"}
	for level := 1; level <= top; level++ {
		chance := math.Exp2(-float64(level)) / (1 - math.Exp2(-float64(top)))
		scheme.Cases = append(scheme.Cases, mlmc.Case{Chance: chance, Draws: []mlmc.Draw{
			{Level: 0, Weight: 1},
			{Level: level, Coupled: true, Weight: 1 / chance},
		}})
	}
	return scheme
}

const budget = 2_000_000

// train finds the least risky mix of two independent assets, of which one varies twice as much as the other.
func train(ctx context.Context, dir string, hooks ...trainers.Hook) (*trainers.Result, error) {
	problem, err := losses.NormalPortfolio([]float64{0, 0}, mat.NewDiagDense(2, []float64{1, 4}), losses.CVaR{Alpha: 0.8})
	if err != nil {
		return nil, err
	}
	return trainers.Train(ctx, problem, trainers.Config{
		Estimator: mlmc.MICE{Of: baseAndOne(5), StepLimit: 4000}, Budget: budget,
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
	dir, err := os.MkdirTemp("", "own-scheme")
	if err != nil {
		log.Fatal(err)
	}
	first, second, err := trainInTwoParts(context.Background(), dir)
	if err := errors.Join(err, os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
	for _, r := range []*trainers.Result{first, second} {
		fmt.Printf("%s under %s: weights %.3f after %d steps (%s)\n", r.Method.Scheme, r.Method.Memory, r.Params, r.Steps, r.Stop)
	}
}
