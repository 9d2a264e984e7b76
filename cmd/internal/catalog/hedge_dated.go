package catalog

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// datedFlags are the flags of a hedge at fixed dates.
type datedFlags struct {
	names, fileNames []string // of them all, and of those that describe a file

	dates, paths           int
	rate, cost, barrier    float64
	risk, rule             string
	aversion, alpha        float64
	minHolding, maxHolding float64
	market                 string
	saved                  *models.Model // that market names, or nil
	heston, second         []string
	table                  tableFlags
	rowsPerYear            float64
}

func (d *datedFlags) define(all *pflag.FlagSet) {
	set := pflag.NewFlagSet("dated", pflag.ContinueOnError)
	set.SortFlags = false
	d.table.holdout, d.rowsPerYear = 0.25, 252
	flags.Count(set, &d.dates, "dates", 1, "trade at so many equally spaced dates (default: 50; for --data, every row)")
	flags.Number(set, &d.cost, "cost", flags.NonNegative, "the cost of a trade as a share of its value, such as 0.001")
	flags.Number(set, &d.rate, "rate", flags.Any, "the rate of interest, continuously compounded")
	flags.Number(set, &d.barrier, "barrier", flags.Positive, "down-and-out: the price at which the option dies")
	flags.Choice(set, &d.risk, "risk", "what is minimized (default: mse; with a cost entropic, or cvar for --data)", "mse", "entropic", "cvar", "spectral")
	flags.Number(set, &d.aversion, "aversion", flags.Positive, "entropic: per unit of money (default: 4 over the payoff's standard deviation); spectral: most weight is on the worst share 1/aversion of the losses")
	flags.Number(set, &d.alpha, "alpha", flags.Positive, "cvar: the mean is of the worst share 1-alpha of the losses (default: 0.95)")
	flags.Number(set, &d.minHolding, "min-holding", flags.Any, "the fewest shares to hold; 0 forbids short sales (default: no limit)")
	flags.Number(set, &d.maxHolding, "max-holding", flags.Any, "the most shares to hold (default: no limit)")
	flags.Choice(set, &d.rule, "strategy", "what the network gives (default: direct, or band with a cost)", "direct", "band", "recurrent")
	flags.ChoiceOrPath(set, &d.market, "market", "the law of the price: gbm, heston, or the folder of a run of sde (default: gbm)", "gbm", "heston")
	set.StringSliceVar(&d.heston, "heston", nil, "the Heston market's `v0,theta,kappa,xi,rho` (default: 0.04,0.04,2,0.3,-0.7)")
	set.StringSliceVar(&d.second, "second", nil, "a second asset's `spot,sigma,correlation`, as an exchange needs (default: the spot,0.3,0.5)")
	flags.Count(set, &d.paths, "paths", 1000, "fresh paths for the price and the backtest (default: 200000)")
	set.StringVar(&d.table.path, "data", "", "a `file` of past prices to resample, or - for standard input")
	set.StringSliceVar(&d.table.options.Features, "assets", nil, "the `columns` to hedge with; the option is on the first")
	flags.Number(set, &d.table.holdout, "holdout", flags.Share, "the share of the latest rows that is kept for the backtest")
	flags.Number(set, &d.rowsPerYear, "rows-per-year", flags.Positive, "the file's rows in one unit of time, such as 12 for months")
	set.VisitAll(func(f *pflag.Flag) { flags.Group(set, flags.FixedDates, f.Name) })
	DefineFormat(set, &d.table.options.Format)
	set.VisitAll(func(f *pflag.Flag) { d.names = append(d.names, f.Name) })
	d.fileNames = d.names[slices.Index(d.names, "data"):]
	all.AddFlagSet(set)
}

// isDated reports whether the flags ask for more than the hedge in continuous time offers.
func (f *hedgeFlags) isDated() bool {
	return f.payoff != "call" && f.payoff != "put" || firstGiven(f.set, f.dated.names...) != ""
}

// given returns a flag's value if it was typed, and otherwise another.
func (f *hedgeFlags) given(name string, value, otherwise float64) float64 {
	if f.set.Changed(name) {
		return value
	}
	return otherwise
}

func (f *hedgeFlags) buildDated(env Env) (*Instance, error) {
	d := &f.dated
	s := losses.DatedHedging{Spot: f.spot, Maturity: f.maturity, Dates: d.dates, Rate: d.rate, Cost: d.cost}
	if f.set.Changed("min-holding") {
		s.MinHolding = &d.minHolding
	}
	if f.set.Changed("max-holding") {
		s.MaxHolding = &d.maxHolding
	}
	summary := &datedSummary{env: env, test: losses.Testing{Paths: d.paths, Seed: env.Seed}}
	if err := f.chooseRisk(env, &s); err != nil {
		return nil, err
	}
	assets, err := f.chooseMarket(env, &s, summary)
	if err := cmp.Or(err, f.chooseContract(&s)); err != nil {
		return nil, err
	}
	outputs := assets
	switch {
	case d.rule == "band", d.rule == "" && d.cost > 0:
		s.Rule, outputs = losses.BandRule, 2*assets
	case d.rule == "recurrent":
		s.Rule = losses.RecurrentRule
	default:
		s.Rule = losses.DirectRule
	}
	net, err := f.net.predictor(env, hedgeNetwork, models.Image{}, outputs)
	if err != nil {
		return nil, err
	}
	h, err := losses.NewDatedHedge(net, s)
	if err != nil {
		return nil, err
	}
	summary.problem, summary.settings = h, s
	return &Instance{
		Oracle: h, Model: h.Model, Market: d.saved, Rows: summary.rows, Measure: summary.measure, Picture: summary.picture,
		Doubts: func() []string { return summary.last.Warnings },
		Warmup: h.Hints().Budget / 10, Evaluation: mlmc.Evaluation{Samples: h.Hints().Budget / 20},
	}, nil
}

func (f *hedgeFlags) chooseRisk(env Env, s *losses.DatedHedging) error {
	d := &f.dated
	switch {
	case d.risk != "":
	case d.alpha > 0, d.aversion == 0 && d.cost > 0 && d.table.path != "": // a single crash would decide an entropic risk
		d.risk = "cvar"
	case d.aversion > 0 || d.cost > 0:
		d.risk = "entropic"
	default:
		d.risk = "mse"
	}
	if d.risk == "mse" && d.cost > 0 {
		env.Notify("the squared error ignores the mean cost of trading, which only raises the price; --risk entropic weighs costs against risk")
	}
	s.Risk = map[string]losses.Risk{
		"entropic": losses.Shortfall{Beta: d.aversion}, "cvar": losses.CVaR{Alpha: d.alpha}, "spectral": losses.Spectral{Aversion: d.aversion},
	}[d.risk]
	return cmp.Or(refuseUnused(f.set, "risk", []string{"aversion", "entropic", "spectral"}, []string{"alpha", "cvar"}), checkAlpha(d.alpha))
}

func (f *hedgeFlags) chooseContract(s *losses.DatedHedging) error {
	strike := f.given("strike", f.strike, s.Spot)
	s.Contract = map[string]losses.Contract{
		"call": losses.Call{Strike: strike}, "put": losses.Put{Strike: strike}, "digital": losses.Digital{Strike: strike},
		"asian": losses.Asian{Strike: strike}, "lookback": losses.Lookback{Strike: strike},
		"down-and-out": losses.DownAndOut{Strike: strike, Barrier: f.dated.barrier}, "exchange": losses.Exchange{},
	}[f.payoff]
	switch {
	case f.set.Changed("solver"):
		return flags.Usage("--solver belongs to the hedge in continuous time, and these flags ask for fixed dates; leave it out")
	case f.payoff == "down-and-out" && f.dated.barrier == 0:
		return flags.Usage("a down-and-out option needs a --barrier, such as %s", fmt.Sprintf("%.4g", 0.9*s.Spot))
	}
	return refuseUnused(f.set, "payoff", []string{"barrier", "down-and-out"}, []string{"strike", "call", "put", "digital", "asian", "lookback", "down-and-out"})
}
