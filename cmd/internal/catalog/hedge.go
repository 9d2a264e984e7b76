package catalog

import (
	"context"
	"math"
	"slices"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/losses"
)

var hedgeEntry = Entry{
	Name:  "hedge",
	Short: "pricing and hedging an option along simulated paths",
	Long: `Trains the price and the hedge of an option that is sold, and trades the hedge on fresh paths beside
the Black-Scholes delta. By default it hedges a call or a put in continuous time, on a geometric Brownian
motion with the numbers of Ishikawa's paper on delayed MLMC.
Any other payoff, or any flag under "Trading at fixed dates", makes it trade at fixed dates instead. The
strike then defaults to the spot, the drift to the rate of interest, and the volatility to 0.2.`,
	Examples: []string{
		"--spot 100 --strike 100 --mu 0.05 --sigma 0.2 --payoff put --out runs/put",
		"--estimator delayed --max-level 6",
		"--maturity 0.08 --dates 20 --cost 0.01 --aversion 50",
		"--spot 100 --market heston --payoff lookback --risk cvar",
		"--data prices.csv --assets ACME --cost 0.001",
		"--market runs/market --payoff asian --maturity 0.5",
	},
	Common:   []string{"spot", "strike", "maturity", "sigma", "payoff", "out"},
	HasModel: true,
	Define: func(set *pflag.FlagSet) Builder {
		f := &hedgeFlags{set: set, spot: 1, strike: 3, maturity: 1, process: losses.GBM{Mu: 1, Sigma: 1}, payoff: "call", solver: "milstein"}
		f.net.define(set, hedgeNetwork)
		flags.Number(set, &f.spot, "spot", flags.Positive, "the price at time 0")
		flags.Number(set, &f.strike, "strike", flags.Positive, "the option's strike")
		flags.Number(set, &f.process.Mu, "mu", flags.Any, "the drift, per unit of time")
		flags.Number(set, &f.process.Sigma, "sigma", flags.Positive, "the volatility, per root of a unit of time")
		flags.Number(set, &f.maturity, "maturity", flags.Positive, "the time until the option pays")
		flags.Choice(set, &f.payoff, "payoff", "the option", "call", "put", "digital", "asian", "lookback", "down-and-out", "exchange")
		flags.Choice(set, &f.solver, "solver", "the step of time", "milstein", "euler")
		f.dated.define(set)
		return f.build
	},
}

const hedgeNetwork = "mlp:32,32:silu"

type hedgeFlags struct {
	set                    *pflag.FlagSet
	dated                  datedFlags
	net                    networkFlags
	spot, strike, maturity float64
	process                losses.GBM
	payoff, solver         string
}

func (f *hedgeFlags) build(_ context.Context, env Env) (*Instance, error) {
	if f.isDated() {
		return f.buildDated(env)
	}
	net, err := f.net.network(env, hedgeNetwork)
	if err != nil {
		return nil, err
	}
	s := losses.Hedging{Spot: f.spot, Maturity: f.maturity, Process: f.process, Payoff: losses.Call{Strike: f.strike}}
	if f.payoff == "put" {
		s.Payoff = losses.Put{Strike: f.strike}
	}
	if f.solver == "euler" {
		s.Solver = losses.Euler
	}
	h, err := losses.NewHedge(net, s)
	if err != nil {
		return nil, err
	}
	warnOfPercent(env, f.process)
	measure := func(_ context.Context, result Trained) ([]Metric, error) {
		strategy, err := losses.NewStrategy(result.Model)
		if err != nil {
			return nil, err
		}
		b, err := h.Backtest(strategy, losses.Trading{Seed: env.Seed})
		return []Metric{
			{"price", "price", strategy.Price},
			{"black_scholes_price", "  by Black-Scholes", b.BlackScholesPrice},
			{"hedge_mse", "traded hedge's mean squared error", b.MSE},
			{"black_scholes_hedge_mse", "  of the Black-Scholes delta", b.BlackScholesMSE},
		}, err
	}
	return &Instance{Oracle: h, Model: h.Model, Warmup: 4_000_000, Measure: measure, Picture: f.picture(h)}, nil
}

// picture draws the hedge at three times, beside the Black-Scholes delta.
func (f *hedgeFlags) picture(h *losses.Hedge) Picture {
	return func(result Trained) (*report.Section, error) {
		strategy, err := losses.NewStrategy(result.Model)
		if err != nil {
			return nil, err
		}
		ratios := newChart("Hedge against Black-Scholes", "spot", "hedge ratio")
		misses := newChart("Their difference", "spot", "hedge ratio less delta")
		ratios.X.Log, misses.X.Log = true, true
		var deltas []report.Series
		for _, share := range []float64{0.25, 0.6, 0.9} {
			t := share * f.maturity
			s := report.Series{Name: "time " + report.Number(t), X: f.likelySpots(t)}
			if s.Y, err = strategy.Ratios(slices.Repeat([]float64{t}, len(s.X)), s.X); err != nil {
				return nil, err
			}
			delta := graph("", report.Reference, s.X, func(spot float64) float64 {
				_, delta, _ := h.BlackScholes(t, spot)
				return delta
			})
			miss := report.Series{Name: s.Name}
			for i, spot := range s.X {
				miss.Add(spot, s.Y[i]-delta.Y[i])
			}
			ratios.Series, misses.Series, deltas = append(ratios.Series, s), append(misses.Series, miss), append(deltas, delta)
		}
		deltas[0].Name = "Black-Scholes"
		ratios.Series = append(ratios.Series, deltas...)
		return newSection("The hedge", "Each curve covers the spots where 99% of the paths are at its time.", ratios, misses), nil
	}
}

// likelySpots spans the central 99% of the spots at a time.
func (f *hedgeFlags) likelySpots(t float64) []float64 {
	g, spots := f.process, evenly(-2.576, 2.576)
	for i, z := range spots {
		spots[i] = f.spot * math.Exp((g.Mu-g.Sigma*g.Sigma/2)*t+g.Sigma*math.Sqrt(t)*z)
	}
	return spots
}
