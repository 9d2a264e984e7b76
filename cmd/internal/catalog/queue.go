package catalog

import (
	"context"
	"slices"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/losses"
)

var queueEntry = Entry{
	Name:  "queue",
	Short: "the capacity and the price of a service with a queue",
	Long: `Chooses a server's capacity and its price together, for the most profit after the costs of staff
and of waiting. A gradient needs the queue's steady state, and level l simulates 2^l customers.
The defaults are those of Hu et al., section 5.3. The parameters are capacity and price.`,
	Examples: []string{"--service hyperexponential --demand-shift 4.1", "--estimator rt --optimizer adam-spider --min-level 6"},
	Define: func(set *pflag.FlagSet) Builder {
		s, service := losses.Queueing{Market: 10, DemandShift: 0.1, Holding: 1, Staffing: 0.1}, "exponential"
		start := []float64{9, 9}
		flags.Choice(set, &service, "service", "the distribution of service times", "exponential", "erlang", "hyperexponential")
		flags.Number(set, &s.DemandShift, "demand-shift", flags.Any, "the price at which half of the market comes")
		flags.Number(set, &s.Market, "market", flags.Positive, "the most customers that can come in a unit of time")
		flags.Number(set, &s.Holding, "holding-cost", flags.Positive, "the cost of a customer in the system, per unit of time")
		flags.Number(set, &s.Staffing, "staffing-cost", flags.Positive, "the cost of capacity is this times its square")
		flags.Number(set, &start[0], "start-capacity", flags.Positive, "the capacity at which training begins")
		flags.Number(set, &start[1], "start-price", flags.Any, "the price at which training begins")
		flags.Count(set, &s.Window, "window", 1, "average only this many last customers of a draw, a power of two (default: all)")
		return func(context.Context, Env) (*Instance, error) {
			s.Service = services[service]
			return newQueue(s, start)
		}
	},
}

var services = map[string]losses.Service{
	"exponential": losses.ExponentialService, "erlang": losses.ErlangService, "hyperexponential": losses.HyperexponentialService,
}

func newQueue(s losses.Queueing, start []float64) (*Instance, error) {
	q, err := losses.NewQueue(s)
	if err != nil {
		return nil, flags.Usage("%w", err)
	}
	measure := func(_ context.Context, result Trained) ([]Metric, error) {
		demand := q.Demand(result.Params[1])
		return []Metric{
			{"capacity", "capacity", result.Params[0]},
			{"price", "price", result.Params[1]},
			{"demand", "customers in a unit of time", demand},
			{"load", "share of time that the server is busy", demand / result.Params[0]},
		}, nil
	}
	// At the start almost nobody comes, so nobody waits and no level differs.
	return &Instance{Oracle: q, Start: start, Warmup: 2_000_000, Measure: measure, Picture: queuePicture(q)}, nil
}

// queuePicture draws the exact objective around the result, along each parameter.
func queuePicture(q *losses.Queue) Picture {
	return func(result Trained) (*report.Section, error) {
		s := newSection("The objective around the result", "By the formula of Pollaczek and Khinchine, which training does not see. "+
			"It rises without bound as the demand nears the capacity. At an optimum, the result lies at the foot of both curves.")
		trained, _ := q.Objective(result.Params)
		for i, name := range []string{"capacity", "price"} {
			reach := []float64{0.6 * result.Params[0], 1.5}[i] // a price acts through e^−p, whatever its size
			curve := graph("objective", report.Line, evenly(result.Params[i]-reach, result.Params[i]+reach), func(v float64) float64 {
				moved := slices.Clone(result.Params)
				moved[i] = v
				value, _ := q.Objective(moved)
				return value
			})
			c := newChart("Along the "+name, name, "objective", curve, dot("trained", result.Params[i], trained))
			least := slices.Min(curve.Y)
			rise := max(trained, curve.Y[len(curve.Y)-1]) - least
			c.Y.Min, c.Y.Max = least-0.1*rise, least+1.5*rise
			s.Charts = append(s.Charts, c)
		}
		return s, nil
	}
}
