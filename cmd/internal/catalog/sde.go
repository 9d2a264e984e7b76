package catalog

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

var sdeEntry = Entry{
	Name:  "sde",
	Short: "a market whose volatility is a network, fitted to option quotes",
	Long: `Fits a neural SDE to quotes of European options, and judges it on fresh paths with fine steps. The file has
the columns strike, maturity (in years) or days, and implied_vol or price. It may also have type (call or put),
rate and dividend. Without a file, the quotes are those of a Heston market.
The saved market prices other options with "nestgrad predict", and "train hedge --market DIR" hedges in it.`,
	Examples: []string{
		"--data quotes.csv --spot 4468.17 --out runs/market",
		"--data quotes.csv --spot 4468.17 --volatility stochastic --holdout 0.2",
		"--heston 0.0175,0.0398,1.5768,0.5751,-0.5711",
	},
	Common:   []string{"data", "spot", "volatility", "out"},
	HasModel: true,
	Define: func(set *pflag.FlagSet) Builder {
		f := &sdeFlags{set: set, volatility: "local", solver: "euler", smoothing: 0.5}
		set.StringVar(&f.path, "data", "", "a `file` of option quotes, or - for standard input (default: a Heston market's)")
		flags.Number(set, &f.settings.Spot, "spot", flags.Positive, "today's price of the asset; --data needs it")
		flags.Number(set, &f.settings.Rate, "rate", flags.Any, "the rate of interest, continuously compounded, if the file has none")
		flags.Number(set, &f.settings.Dividend, "dividend", flags.Any, "the yield of dividends, likewise")
		flags.Number(set, &f.holdout, "holdout", flags.Share, "the share of the quotes to keep for evaluation")
		set.StringSliceVar(&f.heston, "heston", nil, "without --data, the market's `v0,theta,kappa,xi,rho` (default: 0.04,0.04,2,0.3,-0.7)")
		flags.Choice(set, &f.volatility, "volatility", "whether it follows the price or a random factor", "local", "stochastic")
		f.net.define(set, sdeNetwork)
		flags.Choice(set, &f.solver, "solver", "the step of time", "euler", "milstein", "antithetic")
		flags.Number(set, &f.smoothing, "smoothing", flags.NonNegative, "training rounds a payoff's kink over so many standard deviations; 0 keeps it")
		flags.Number(set, &f.volError, "vol-error", flags.Positive, "the noise with which the fit is judged, in points of implied volatility (default: 0.03)")
		DefineFormat(set, &f.format)
		return f.build
	},
}

const sdeNetwork = "mlp:16,16:silu"

var solvers = map[string]*losses.Solver{"euler": new(losses.Euler), "milstein": new(losses.Milstein), "antithetic": new(losses.AntitheticMilstein)}

type sdeFlags struct {
	set                          *pflag.FlagSet
	path, volatility, solver     string
	format                       data.Format
	net                          networkFlags
	settings                     losses.Calibrating
	holdout, smoothing, volError float64
	heston                       []string
}

func (f *sdeFlags) build(_ context.Context, env Env) (*Instance, error) {
	fitted, heldOut, err := f.quotes(env)
	if err != nil {
		return nil, err
	}
	s, outputs := f.settings, 1
	s.Solver, s.Smoothing = solvers[f.solver], cmp.Or(f.smoothing, -1)
	if f.volatility == "stochastic" {
		s.Stochastic, outputs = true, 4
	}
	net, err := f.net.predictor(env, sdeNetwork, models.Image{}, outputs)
	if err != nil {
		return nil, err
	}
	c, err := losses.NewCalibration(net, fitted, s)
	if err != nil {
		return nil, err
	}
	for _, notice := range c.Notices() {
		env.Notify(notice)
	}
	if f.holdout > 0 { // only now, so that the notices cover all quotes, by their rows in the file
		fitted, heldOut = f.split(c.Quotes(), env.Seed)
		if c, err = losses.NewCalibration(net, fitted, s); err != nil {
			return nil, fmt.Errorf("--holdout: %w", err)
		}
	}
	summary := &sdeSummary{pricing: losses.Pricing{Error: f.volError, Seed: env.Seed, Workers: env.Workers}, fitted: c.Quotes(), heldOut: heldOut}
	return &Instance{
		Oracle: c, Model: c.Model, Rows: len(summary.fitted), Measure: summary.measure, Picture: summary.picture,
		Objective: summary.objective, Doubts: func() []string { return summary.fit.Warnings },
		Warmup: c.Hints().Budget / 10, Evaluation: mlmc.Evaluation{Samples: c.Hints().Budget / 20},
	}, nil
}

// quotes returns the quotes to fit, and those that are kept to judge the fit.
func (f *sdeFlags) quotes(env Env) (fitted, heldOut []data.Quote, err error) {
	if f.path == "" {
		return f.simulate(env)
	}
	switch {
	case f.heston != nil:
		return nil, nil, flags.Usage("--heston means nothing with --data, whose quotes are the market; leave out one of the two")
	case f.settings.Spot == 0:
		return nil, nil, flags.Usage("quotes need today's price of the asset; give it with --spot")
	}
	var notices []string
	if options := (data.QuoteOptions{Format: f.format}); f.path == "-" {
		fitted, notices, err = data.ReadQuotesFrom(env.Stdin, "standard input", options)
	} else {
		fitted, notices, err = data.ReadQuotes(f.path, options)
	}
	if err != nil {
		return nil, nil, err
	}
	for _, notice := range notices {
		env.Notify(notice)
	}
	for name, inFile := range map[string]bool{"rate": len(fitted) > 0 && fitted[0].Rate != nil, "dividend": len(fitted) > 0 && fitted[0].Dividend != nil} {
		if inFile && f.set.Changed(name) {
			return nil, nil, flags.Usage("the file has a column %s, so --%[1]s would have no effect; leave out one of the two", name)
		}
	}
	return fitted, nil, nil
}

// split holds out some quotes at random.
func (f *sdeFlags) split(all []data.Quote, seed uint64) (fitted, heldOut []data.Quote) {
	stream := mlmc.Key(seed).Child(keyOfValidation).Stream()
	ranks, count := rand.New(&stream).Perm(len(all)), int(math.Ceil(f.holdout*float64(len(all))))
	for i, q := range all {
		if ranks[i] >= count {
			fitted = append(fitted, q)
		} else {
			heldOut = append(heldOut, q)
		}
	}
	return fitted, heldOut
}

func (f *sdeFlags) simulate(env Env) (fitted, heldOut []data.Quote, err error) {
	if name := firstGiven(f.set, "rate", "dividend", "holdout"); name != "" {
		return nil, nil, flags.Usage("--%s needs a file of quotes; give one with --data", name)
	}
	h, err := hestonOf(f.heston)
	if err != nil {
		return nil, nil, err
	}
	if min(h.V0, h.Theta, h.Kappa, h.Xi) <= 0 || max(h.V0, h.Theta) >= 4 || !(math.Abs(h.Rho) <= 1) {
		return nil, nil, flags.Usage("--heston needs four positive numbers and a correlation; v0 and theta are squared fractions, so 20%% is written 0.04")
	}
	env.Notify("there is no --data, so the quotes are those of a Heston market; the strikes between them are held out")
	f.settings.Spot = cmp.Or(f.settings.Spot, 100)
	fitted, heldOut = hestonQuotes(h, f.settings.Spot)
	return fitted, heldOut, nil
}
