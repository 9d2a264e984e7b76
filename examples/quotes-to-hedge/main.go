// Quotes-to-hedge fits a market to option quotes, and then prices and hedges a barrier option in it,
// with a cost on every trade.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// skew makes up a smile that falls with the strike. Read your own quotes with data.ReadQuotes.
func skew() (quotes []data.Quote) {
	for _, maturity := range []float64{0.1, 0.25, 0.5} {
		for z := -2.0; z <= 1.5; z += 0.5 {
			strike := 100 * math.Exp(0.2*z*math.Sqrt(maturity))
			quotes = append(quotes, data.Quote{Strike: strike, Maturity: maturity, ImpliedVol: 0.2 - 0.025*z + 0.004*z*z})
		}
	}
	return quotes
}

// run trains twice, each time for so many samples or by default if that is 0. It returns
// the market's error at its quotes, and how the hedge fared on fresh paths.
func run(ctx context.Context, budget int64) (volRMSE float64, c losses.Comparison) {
	quotes, config := skew(), trainers.Config{Budget: budget}

	calibration := must(losses.NewCalibration(models.MLP(16, 16, 1).WithActivation(autodiff.SiLU), quotes, losses.Calibrating{Spot: 100, Rate: 0.03}))
	fit := must(trainers.Train(ctx, calibration, config))
	market := must(losses.NewCalibratedMarket(must(calibration.Model(fit.Params))))
	prices := must(market.Price(ctx, quotes, losses.Pricing{Error: 0.05}))

	hedge := must(losses.NewDatedHedge(models.MLP(32, 32, 2).WithActivation(autodiff.SiLU), losses.DatedHedging{
		Market:   market,
		Contract: losses.DownAndOut{Strike: 100, Barrier: 92},
		Maturity: 0.25, Dates: 13, Cost: 0.001,
		Risk: losses.CVaR{Alpha: 0.9},
	}))
	trained := must(trainers.Train(ctx, hedge, config))
	for _, warning := range append(fit.Warnings, trained.Warnings...) {
		log.Print(warning)
	}
	strategy := must(losses.NewDatedStrategy(must(hedge.Model(trained.Params))))
	return prices.VolRMSE, must(hedge.Backtest(strategy, losses.Testing{Paths: 20_000}))
}

func main() {
	volRMSE, c := run(context.Background(), 0)
	fmt.Printf("the market is %.2f points of volatility from its quotes\n", volRMSE)
	fmt.Printf("price %.2f ± %.2f; with the delta it would have to be %.2f, and with no hedge %.2f\n", c.Price, c.PriceStdErr, c.Delta.Risk, c.Unhedged.Risk)
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
