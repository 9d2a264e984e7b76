package catalog

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/losses"
)

var queueEntry = Entry{
	Name:  "queue",
	Short: "the capacity and the price of a service with a queue",
	Long: `Chooses a server's capacity and its price together, for the most profit after the costs of staff
and of waiting. A gradient needs the queue's steady state, and level l simulates 2^l customers.
The default market is that of Hu et al., section 5.3. The parameters are capacity and price.
At the price p, so many customers come in a unit of time, by --demand:
  logistic     market / (1 + exp((p - shift)/scale))
  linear       market * (1 - p/choke-price)
  exponential  market * exp(-p/scale)
  isoelastic   market * (p/scale)^-elasticity`,
	Examples: []string{
		"--service hyperexponential --demand-shift 4.1", "--arrivals erlang --demand linear --market 20 --choke-price 8",
		"--estimator rt --optimizer adam-spider --min-level 6",
	},
	Common: []string{"service", "arrivals", "demand", "market", "out"},
	Define: func(set *pflag.FlagSet) Builder {
		f := queueFlags{set: set, service: "exponential", arrivals: "exponential", settings: losses.Queueing{Holding: 1, Staffing: 0.1}}
		names := []string{"exponential", "erlang", "hyperexponential", "deterministic"}
		flags.Choice(set, &f.service, "service", "the distribution of service times", names...)
		flags.Choice(set, &f.arrivals, "arrivals", "the distribution of the times between arrivals; exponential ones make a Poisson stream", names...)
		f.demand.define(set)
		flags.Number(set, &f.settings.Holding, "holding-cost", flags.Positive, "the cost of a customer in the system, per unit of time")
		flags.Number(set, &f.settings.Staffing, "staffing-cost", flags.Positive, "the cost of capacity is this times its square")
		flags.Number(set, &f.capacity, "start-capacity", flags.Positive, "the capacity at which training begins (default: from the market)")
		flags.Number(set, &f.price, "start-price", flags.Any, "the price at which training begins (default: from the market)")
		flags.Count(set, &f.settings.Window, "window", 1, "average only this many last customers of a draw, a power of two (default: all)")
		return f.build
	},
}

var services = map[string]losses.Service{
	"exponential": losses.ExponentialService, "erlang": losses.ErlangService,
	"hyperexponential": losses.HyperexponentialService, "deterministic": losses.DeterministicService,
}

type queueFlags struct {
	set               *pflag.FlagSet
	settings          losses.Queueing
	service, arrivals string
	demand            demandFlags
	capacity, price   float64 // at the start
}

func (f *queueFlags) build(_ context.Context, env Env) (*Instance, error) {
	s := f.settings
	s.Service, s.Arrivals = services[f.service], services[f.arrivals]
	if err := f.demand.apply(f.set, &s); err != nil {
		return nil, err
	}
	q, err := losses.NewQueue(s)
	if err != nil {
		return nil, flags.Usage("%w", err)
	}
	start, err := f.start(q, env)
	if err != nil {
		return nil, flags.Usage("--start-price: %w", err)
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
	// The levels depend on the load, and the start has a lighter one than the optimum.
	return &Instance{Oracle: q, Start: start, Warmup: 2_000_000, Measure: measure, NamesParams: true, Picture: queuePicture(q)}, nil
}

// start returns the queue's own start, with what the flags change in it.
func (f *queueFlags) start(q *losses.Queue, env Env) ([]float64, error) {
	x := q.Init(0)
	if f.set.Changed("start-price") { // more customers need more capacity
		x[0], x[1] = x[0]*max(1, q.Demand(f.price)/q.Demand(x[1])), f.price
	} else if env.FirstRelease {
		x[1] = 9
	}
	if f.set.Changed("start-capacity") {
		x[0] = f.capacity
	} else if env.FirstRelease {
		x[0] = 9
	}
	given := x[0]
	err := q.Project(x)
	if err == nil && x[0] > given {
		env.Notify(fmt.Sprintf("a capacity of %.4g is too low at the price %.4g, so training begins at %.4g", given, x[1], x[0]))
	}
	return x, err
}
