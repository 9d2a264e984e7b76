// Hedge prices a put and learns to hedge it, with delayed MLMC, and then trades
// the hedge beside the Black-Scholes delta.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

func hedge() (s *losses.Strategy, b losses.Backtest, err error) {
	problem, err := losses.NewHedge(models.MLP(16, 16, 1).WithActivation(autodiff.SiLU), losses.Hedging{
		Spot: 100, Maturity: 1, Process: losses.GBM{Mu: 0.05, Sigma: 0.2}, Payoff: losses.Put{Strike: 100},
	})
	if err != nil {
		return nil, b, err
	}
	result, err := trainers.Train(context.Background(), problem, trainers.Config{Estimator: mlmc.Delayed{}, Budget: 10_000_000})
	if err != nil {
		return nil, b, err
	}
	model, err := problem.Model(result.Params)
	if err != nil {
		return nil, b, err
	}
	if s, err = losses.NewStrategy(model); err != nil {
		return nil, b, err
	}
	b, err = problem.Backtest(s, losses.Trading{Paths: 5000})
	return s, b, err
}

func main() {
	strategy, b, err := hedge()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("price               %.3f (Black-Scholes %.3f)\n", strategy.Price, b.BlackScholesPrice)
	fmt.Printf("mean squared error  %.3f (Black-Scholes %.3f)\n", b.MSE, b.BlackScholesMSE)
	ratios, err := strategy.Ratios([]float64{0.5, 0.5, 0.5}, []float64{80, 100, 120})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("shares to hold half-way, at 80, 100 and 120: %.2f\n", ratios)
}
