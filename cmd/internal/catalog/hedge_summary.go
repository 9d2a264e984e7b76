package catalog

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/trainers"
)

// A datedSummary backtests a hedge at fixed dates.
type datedSummary struct {
	env      Env
	problem  *losses.DatedHedge
	settings losses.DatedHedging
	test     losses.Testing
	rows     int // of a history

	last losses.Comparison // that measure made, for the picture
}

func backtest(h *losses.DatedHedge, params []float64, t losses.Testing) (c losses.Comparison, err error) {
	model, err := h.Model(params)
	if err != nil {
		return c, err
	}
	strategy, err := losses.NewDatedStrategy(model)
	if err != nil {
		return c, err
	}
	return h.Backtest(strategy, t)
}

func (s *datedSummary) measure(ctx context.Context, result Trained) (metrics []Metric, err error) {
	if s.last, err = backtest(s.problem, result.Params, s.test); err != nil {
		return nil, err
	}
	c, priced := s.last, s.last
	if s.test.Returns != nil { // a price must not come from the future
		if priced, err = backtest(s.problem, result.Params, losses.Testing{Paths: s.test.Paths, Seed: s.test.Seed}); err != nil {
			return nil, err
		}
	}
	alone, err := s.withoutContract(ctx)
	if err != nil {
		return nil, err
	}
	price, priceErr := priced.Price-alone.Price, math.Hypot(priced.PriceStdErr, alone.PriceStdErr)
	name := "risk"
	if s.problem.Risk() == nil {
		name = "squared error"
	}
	metrics = []Metric{{"price", "price", price}, {"price_se", "  its standard error", priceErr}, {"backtest_paths", "paths in the backtest", float64(len(c.Strategy.Losses))}}
	add := func(key, label string, o losses.Outcome) {
		if o.Understated {
			label += " (likely too low)"
			metrics = append(metrics, Metric{key + "_understated", "", 1})
		}
		metrics = append(metrics, Metric{key, label, o.Risk}, Metric{key + "_se", "    its standard error", o.StdErr})
	}
	add("risk", name+" of the traded hedge", c.Strategy)
	add("delta_risk", "  of the Black-Scholes delta", c.Delta)
	add("whalley_wilmott_risk", "  of Whalley-Wilmott", c.WhalleyWilmott)
	add("unhedged_risk", "  with no hedge", c.Unhedged)
	metrics = append(metrics, Metric{"mean_profit", "mean profit at that price", price - stat.Mean(c.Strategy.Losses, nil)})
	if entropic, ok := s.problem.Risk().(losses.Shortfall); ok {
		metrics = append(metrics, Metric{"aversion", "aversion", entropic.Beta})
	}
	s.last.Price, s.last.Warnings = price, priced.Warnings
	return metrics, nil
}

// withoutContract returns how a trader fares who sells nothing, which is 0 unless there is a drift to bet on.
func (s *datedSummary) withoutContract(ctx context.Context) (c losses.Comparison, err error) {
	alone, err := s.problem.WithoutContract()
	if alone == nil || err != nil {
		return c, err
	}
	result, err := trainers.Train(ctx, alone, trainers.Config{Seed: s.env.Seed, Workers: s.env.Workers, SkipCheck: true})
	if err != nil {
		return c, err
	}
	return backtest(alone, result.Params, losses.Testing{Paths: s.test.Paths, Seed: s.test.Seed})
}
