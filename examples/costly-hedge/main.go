// Command costly-hedge sells an option on the range of a price, in a market with random volatility
// where every trade costs money, and learns a no-trade band that hedges it.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

func main() {
	c, err := hedge(context.Background(), 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("price %.3f ± %.3f; with no hedge it would have to be %.3f\n", c.Price, c.PriceStdErr, c.Unhedged.Risk)
}

// highLessLow pays the distance between the highest and the lowest price.
func highLessLow(p losses.Path) float64 {
	high, low := p.At(1, 0), p.At(1, 0)
	for date := 2; date <= p.Dates(); date++ {
		high, low = max(high, p.At(date, 0)), min(low, p.At(date, 0))
	}
	return high - low
}

// hedge trains for so many samples, or by default if that is 0, and trades the result on fresh paths.
func hedge(ctx context.Context, budget int64) (c losses.Comparison, err error) {
	problem, err := losses.NewDatedHedge(models.MLP(32, 32, 2).WithActivation(autodiff.SiLU), losses.DatedHedging{
		Market:   losses.Heston{V0: 0.04, Theta: 0.04, Kappa: 2, Xi: 0.3, Rho: -0.7},
		Contract: losses.PathClaim{Pays: highLessLow},
		Spot:     100, Maturity: 0.25, Dates: 13, Cost: 0.002,
		Risk: losses.CVaR{Alpha: 0.9},
	})
	if err != nil {
		return c, err
	}
	result, err := trainers.Train(ctx, problem, trainers.Config{Budget: budget})
	if err != nil {
		return c, err
	}
	model, err := problem.Model(result.Params)
	if err != nil {
		return c, err
	}
	strategy, err := losses.NewDatedStrategy(model)
	if err != nil {
		return c, err
	}
	return problem.Backtest(strategy, losses.Testing{Paths: 50_000})
}
