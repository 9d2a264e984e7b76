// Own-episodes finds the stock that a shop should keep, once for the least mean
// cost and once for the least cost in its worst weeks. The simulation has no
// derivative: training sees only the cost of whole weeks.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// week fills the shelf to policy[0] every morning. What is left in the evening
// costs 1, and demand that is not met costs 3.
func week(policy []float64, s *mlmc.Stream) (cost float64, err error) {
	for range 7 {
		left := policy[0] - s.Exponential()
		cost += max(left, -3*left)
	}
	return cost, nil
}

func stock(ctx context.Context, risk losses.Risk) (float64, mlmc.Value, error) {
	problem, err := losses.NewPolicyRisk(losses.Episodes{
		Name: "shop", Dim: 1, Run: week, Risk: risk,
		Hints: mlmc.Hints{Budget: 1_000_000, Rate: 0.01, Perturbation: 0.2},
	})
	if err != nil {
		return 0, mlmc.Value{}, err
	}
	result, err := trainers.Train(ctx, problem, trainers.Config{Optimizer: trainers.BGO{}, Start: []float64{1}})
	if err != nil {
		return 0, mlmc.Value{}, err
	}
	value, err := mlmc.Evaluate(ctx, problem, result.Params, mlmc.Evaluation{Error: 0.1})
	return result.Params[0], value, err
}

func main() {
	for _, risk := range []losses.Risk{losses.Mean{}, losses.CVaR{Alpha: 0.95}} {
		level, value, err := stock(context.Background(), risk)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v: stock %.2f, cost %.2f ± %.2f\n", risk, level, value.Mean, value.StdErr)
	}
}
