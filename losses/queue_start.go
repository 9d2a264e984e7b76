package losses

import (
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/mlmc"
)

// An outlook is what a queue's market says of it before anything is simulated.
type outlook struct {
	// guess is the capacity and the price at which the approximate objective is least. If that
	// finds no profit, it is the fluid price with a load of one half.
	guess, start []float64
	// priceUnit is a rise in the price that loses a good part of the demand.
	priceUnit     float64
	leastCapacity float64
	// These hold the start of the first release, and its least capacity.
	former.Change[[]float64]
	former.Default
}

// paperStart is the starting point of Hu et al., appendix G.2.
var paperStart = []float64{9, 9}

// surveyMarket fills in the outlook.
func (q *Queue) surveyMarket() {
	price := q.fluidPrice()
	q.guess, q.priceUnit = []float64{2 * q.arrivalRate(price), price}, 1
	if q.s.Demand != nil {
		// A power of two is the same on every processor, as a checkpoint needs it to be.
		q.priceUnit = math.Exp2(math.Ceil(math.Log2(price)))
		for q.arrivalRate(price+q.priceUnit) < q.arrivalRate(price)/3 && q.priceUnit > 1e-9*price {
			q.priceUnit /= 2
		}
	}
	if best, least := q.descend(q.guess); least < 0 {
		q.guess = best
	}
	q.leastCapacity = q.guess[0] / 10
	if q.s.Demand == nil {
		q.leastCapacity = min(q.leastCapacity, 0.01*q.s.Market)
		q.Default = former.Reversible(func() { q.leastCapacity = 0.01 * q.s.Market })
	}
	q.start = []float64{q.guess[0] + q.spareCapacity()/2, q.guess[1]}
}

// spareCapacity returns by how much the guessed capacity exceeds the demand.
func (q *Queue) spareCapacity() float64 { return q.guess[0] - q.arrivalRate(q.guess[1]) }

// Init returns a stable start that follows from the market. It takes the best capacity and price
// under Kingman's approximation of the wait, and adds half as much spare capacity again, since that
// approximation may be too hopeful. The zero [Queueing], which states no market, starts at the paper's (9, 9).
func (q *Queue) Init(mlmc.Key) []float64 { return slices.Clone(q.start) }

// Preconditioner measures capacity by what is spare at the start, and lets it follow the demand as
// the price moves. It returns nil for a market like the paper's: the default demand, a moderate load,
// and a capacity of about the price's scale.
func (q *Queue) Preconditioner([]mlmc.Param) *mlmc.Preconditioner {
	capacity, price := q.guess[0], q.guess[1]
	if q.s.Demand == nil && capacity > 1 && capacity < 10 && q.arrivalRate(price) < 0.8*capacity {
		return nil
	}
	scale, valley := q.spareCapacity()/q.priceUnit, capacity*q.demandSlope(price)/q.arrivalRate(price)
	return &mlmc.Preconditioner{
		Size:     2,
		Gradient: func(g []float64) { g[0], g[1] = scale*g[0], g[1]+valley*g[0] },
		Move:     func(u []float64) { u[0] = scale*u[0] + valley*u[1] },
		Least:    scale / math.Sqrt(scale*scale+valley*valley+1),
		// With a fixed slope, the wish for less capacity would go on raising the price after nobody comes.
		At: func(x []float64) { valley = capacity * q.demandSlope(x[1]) / q.arrivalRate(price) },
	}
}

// descend follows the approximate objective downhill from x, and returns where it ends and the value
// there. A change of price keeps the load, as the valley of F runs that way.
func (q *Queue) descend(x []float64) (_ []float64, least float64) {
	least = q.approximate(x)
	for step, round := 0.25, 0; step > 1e-3 && round < 1000; round++ {
		before := least
		for _, move := range [][2]float64{{step, 0}, {-step, 0}, {0, step}, {0, -step}} {
			price := x[1] + move[1]*q.priceUnit
			next := []float64{max(x[0]*math.Exp(move[0])*q.arrivalRate(price)/q.arrivalRate(x[1]), q.lowestCapacity(price)), price}
			if value := q.approximate(next); value < least {
				x, least = next, value
			}
		}
		if least == before {
			step /= 2
		}
	}
	return x, least
}
