// Portfolio finds the long-only weights with the least risk, under three measures
// of it, for returns with rare crashes.
package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/trainers"
)

// scenarios returns the yearly returns of three assets. Credit pays more than
// bonds and is as steady, but for a crash in one year of fifty.
func scenarios(n int) (*data.Table, error) {
	rng := rand.New(rand.NewPCG(1, 2))
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = []float64{0.03 + 0.05*rng.NormFloat64(), 0.07 + 0.05*rng.NormFloat64(), 0.08 + 0.18*rng.NormFloat64()}
		if rng.IntN(50) == 0 {
			rows[i][1] -= 0.6
		}
	}
	return data.FromRows(rows, nil, "bonds", "credit", "stocks")
}

func safest(returns *data.Table, risk losses.Risk) (weights []float64, err error) {
	problem, err := losses.NewPortfolio(returns, risk)
	if err != nil {
		return nil, err
	}
	result, err := trainers.Train(context.Background(), problem, trainers.Config{Budget: 2_000_000})
	if err != nil {
		return nil, err
	}
	return result.Params, nil
}

func main() {
	returns, err := scenarios(10_000)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("weights of", returns.Schema().Names())
	for _, risk := range []losses.Risk{losses.Shortfall{Beta: 2}, losses.Spectral{Aversion: 5}, losses.CVaR{Alpha: 0.99}} {
		weights, err := safest(returns, risk)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.2f  %v\n", weights, risk)
	}
}
