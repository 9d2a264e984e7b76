// Queue chooses the capacity and the price of a service that has a demand curve and
// service times of its own, and checks the profit by simulation.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// logNormal is a service time with mean 1, whose logarithm has the deviation sigma.
type logNormal struct{ sigma float64 }

func (l logNormal) Time(s *mlmc.Stream) float64 { return math.Exp(l.sigma * (s.Normal() - l.sigma/2)) }
func (l logNormal) Variance() float64           { return math.Expm1(l.sigma * l.sigma) }

// demand gives the customers in an hour, of whom half will pay 4.
func demand(price float64) float64 { return 10 / (1 + math.Pow(price/4, 4)) }

// simulated hides the queue's closed form, so that Evaluate has to sample.
type simulated struct{ mlmc.Oracle }

type plan struct {
	capacity, price float64
	exact           float64
	estimate        mlmc.Value
}

func choose(ctx context.Context) (plan, error) {
	queue, err := losses.NewQueue(losses.Queueing{Service: logNormal{0.8}, Demand: losses.DemandFunc(demand)})
	if err != nil {
		return plan{}, err
	}
	result, err := trainers.Train(ctx, queue, trainers.Config{Budget: 4_000_000})
	if err != nil {
		return plan{}, err
	}
	p := plan{capacity: result.Params[0], price: result.Params[1]}
	p.exact, _ = queue.Objective(result.Params)
	p.estimate, err = mlmc.Evaluate(ctx, simulated{queue}, result.Params, mlmc.Evaluation{Error: 0.1})
	return p, err
}

func main() {
	p, err := choose(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	low, high := p.estimate.Interval()
	fmt.Printf("capacity %.2f, price %.2f\n", p.capacity, p.price)
	fmt.Printf("profit %.2f by the formula, and %.2f to %.2f by simulation\n", -p.exact, -high, -low)
}
