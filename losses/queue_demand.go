package losses

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Demand is the demand curve of a [Queue]. Its slope is found by central differences, so it
// should be continuous.
type Demand interface {
	// Rate returns λ(p), the customers who arrive in a unit of time at a price. It must not rise
	// with the price, and a negative value counts as 0. It may be called from several goroutines at once.
	Rate(price float64) float64
}

// A DemandFunc is a function that serves as a [Demand].
type DemandFunc func(price float64) float64

// Rate returns f(price).
func (f DemandFunc) Rate(price float64) float64 { return f(price) }

// noDemand is a rate that stands for 0, and whose inverse is finite.
const noDemand = 1e-100

// Demand returns λ(p), the customers who arrive in a unit of time.
func (q *Queue) Demand(price float64) float64 {
	if q.s.Demand != nil {
		return max(q.s.Demand.Rate(price), 0)
	}
	return q.s.Market / (1 + math.Exp(price-q.s.DemandShift))
}

// arrivalRate is λ(p), kept above 0 so that the time between two customers is finite.
func (q *Queue) arrivalRate(price float64) float64 { return max(q.Demand(price), noDemand) }

// demandSlope returns λ′(p).
func (q *Queue) demandSlope(price float64) float64 {
	if q.s.Demand != nil {
		step := 1e-5 * q.priceUnit
		return (q.arrivalRate(price+step) - q.arrivalRate(price-step)) / (2 * step)
	}
	demand := q.arrivalRate(price)
	return -demand * (1 - demand/q.s.Market)
}

// checkPrice verifies that the demand is finite at a price that training has reached.
func (q *Queue) checkPrice(price float64) error {
	if demand := q.arrivalRate(price); !(demand <= math.MaxFloat64) {
		return fmt.Errorf("the demand is %v at the price %.4g; start where it is finite, and lower the optimizer's Rate if training went there", demand, price)
	}
	return nil
}

// The prices among which the best is sought run from 2⁻³⁰ to 2⁴⁰, with four for each doubling.
var trialPrices = floats.LogSpan(make([]float64, 4*70+1), 0x1p-30, 0x1p40)

// fluidProfit returns the profit at a price if nobody had to wait, so that the capacity could equal the demand.
func (q *Queue) fluidProfit(price float64) float64 {
	if demand := q.arrivalRate(price); demand > noDemand {
		return demand * (price - q.s.Staffing*demand)
	}
	return 0
}

// fluidPrice returns the price with the most fluidProfit. It searches ever finer grids, since in a
// large market only the prices just below the highest that anybody pays may make a profit.
func (q *Queue) fluidPrice() (price float64) {
	prices := trialPrices
	for range 10 {
		best := 0
		for i, p := range prices {
			if q.fluidProfit(p) > q.fluidProfit(prices[best]) {
				best = i
			}
		}
		price = prices[best]
		prices = floats.Span(make([]float64, 17), prices[max(best-1, 0)], prices[min(best+1, len(prices)-1)])
	}
	return price
}

// checkDemand verifies that a curve of the user's falls, and that it has a best price.
func (q *Queue) checkDemand() error {
	before := math.Inf(1)
	for _, price := range trialPrices {
		demand := q.arrivalRate(price)
		if math.IsNaN(demand) {
			return fmt.Errorf("Queueing.Demand gives NaN at the price %.4g; give 0 where nobody comes", price)
		} else if demand > before*(1+1e-9) {
			return fmt.Errorf("Queueing.Demand rises to %.4g at the price %.4g; it must fall or stay level, so give 0 where nobody comes", demand, price)
		}
		before = demand
	}
	switch most := q.fluidProfit(q.fluidPrice()); {
	case !(most > 0):
		return errors.New("under Queueing.Demand nobody comes at a price that would pay for serving them; check the units of the curve and of Queueing.Staffing")
	case q.fluidProfit(trialPrices[len(trialPrices)-1]) >= most*(1-1e-9):
		return errors.New("under Queueing.Demand a higher price always earns more, so none is best; the demand must in the end fall faster than 1/price")
	}
	return nil
}
