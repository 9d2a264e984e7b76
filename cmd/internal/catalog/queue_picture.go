package catalog

import (
	"cmp"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
)

// queuePicture draws the objective around the result, along each parameter.
func queuePicture(q *losses.Queue) Picture {
	return func(result Trained) (_ *report.Section, err error) {
		objective := func(x []float64) float64 {
			if value, exact := q.Objective(x); exact {
				return value
			}
			if x[0] <= q.Demand(x[1]) {
				return math.Inf(1)
			}
			value, failure := q.Sample(nil, x, []mlmc.Draw{{Level: 15, Key: mlmc.Key(0).Child(keyOfMeasure), Weight: 1}})
			err = cmp.Or(err, failure)
			return value
		}
		source := "By the formula of Pollaczek and Khinchine. "
		if _, exact := q.Objective(result.Params); !exact {
			source = "An estimate from the same 32,768 simulated customers at every point. "
		}
		s := newSection("The objective around the result", source+
			"It rises without bound as the demand nears the capacity. At an optimum, the result lies at the foot of both curves.")
		trained := objective(result.Params)
		for i, name := range []string{"capacity", "price"} {
			reach := []float64{0.6 * result.Params[0], 15 * mlmc.HintsOf(q).Perturbation}[i] // the curve, and not the price, sets its scale
			curve := graph("objective", report.Line, evenly(result.Params[i]-reach, result.Params[i]+reach), func(v float64) float64 {
				moved := slices.Clone(result.Params)
				moved[i] = v
				return objective(moved)
			})
			c := newChart("Along the "+name, name, "objective", curve, dot("trained", result.Params[i], trained))
			least := slices.Min(curve.Y)
			rise := max(trained, curve.Y[len(curve.Y)-1]) - least
			c.Y.Min, c.Y.Max = least-0.1*rise, least+1.5*rise
			s.Charts = append(s.Charts, c)
		}
		return s, err
	}
}
