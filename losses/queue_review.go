package losses

import (
	"fmt"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/mlmc"
)

const noProfit = "this capacity and price make no profit: either none do, or training began or ended at a price where " +
	"almost nobody comes and the gradient is flat; try Adam, a larger Config.Budget or another starting point"

// Review warns of a result that rests on a bound. With Poisson arrivals it also warns of one that makes
// no profit, or is more than 1% worse than a point nearby.
func (q *Queue) Review(x []float64) []string {
	switch value, exact := q.Objective(x); {
	case len(x) != 2:
	case exact && value >= 0:
		return []string{noProfit}
	case x[0] < 1.005*q.lowestCapacity(x[1]):
		return []string{fmt.Sprintf("the capacity ended at its bound, a load of 95%% or a capacity of %.3g; the optimum may lie beyond", q.leastCapacity)}
	case exact:
		better, least := q.descend(x)
		return stoppedShort(value, least, 0, better)
	}
	return nil
}

// Check does by simulation what Review cannot do without Poisson arrivals. It warns of a result that
// makes no profit, or is clearly more than 1% worse than the optimum of Kingman's approximation.
func (q *Queue) Check(x []float64, samples int64) []string {
	const draws, leastLevel = 16, 8 // shorter draws show little of the steady state
	level := min(bits.Len64(uint64(max(samples, 0))/(2*draws))-1, queueLevels)
	if q.isPoisson() || level < leastLevel {
		return nil
	}
	var losses [2][draws]float64
	for i, point := range [][]float64{x, q.guess} {
		for k := range draws {
			loss, err := q.Sample(nil, point, []mlmc.Draw{{Level: level, Key: mlmc.Key(k).Child(0), Weight: 1}})
			if err != nil {
				return []string{"the result could not be simulated: " + err.Error()}
			}
			losses[i][k] = loss
		}
	}
	value, other := stat.Mean(losses[0][:], nil), stat.Mean(losses[1][:], nil)
	if value >= 0 {
		return []string{noProfit}
	}
	floats.Sub(losses[0][:], losses[1][:])
	return stoppedShort(value, other, 3*stat.StdDev(losses[0][:], nil)/math.Sqrt(draws), q.guess)
}

// stoppedShort warns if the objective at another point is lower by more than 1%, and by more than a margin of error.
func stoppedShort(value, other, margin float64, at []float64) []string {
	if !(value-other > max(0.01*-other, margin)) {
		return nil
	}
	return []string{fmt.Sprintf("training stopped short: the objective is %.4g, but %.4g at capacity %.4g and price %.4g; "+
		"start from there, or give the optimizer's Rate a higher value, or give a larger Config.Budget", value, other, at[0], at[1])}
}
