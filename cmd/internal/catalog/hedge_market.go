package catalog

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/losses"
)

// chooseMarket sets the market of a dated hedge, and returns the number of its assets.
func (f *hedgeFlags) chooseMarket(env Env, s *losses.DatedHedging, summary *datedSummary) (assets int, err error) {
	d := &f.dated
	if d.table.path != "" {
		if name := firstGiven(f.set, "market", "heston", "second", "mu", "sigma"); name != "" {
			return 0, flags.Usage("--%s means nothing with --data, whose prices are the market; leave out one of the two", name)
		}
		return f.readHistory(env, s, summary)
	}
	if name := firstGiven(f.set, d.fileNames...); name != "" {
		return 0, flags.Usage("--%s needs a file of prices; give one with --data", name)
	}
	if d.heston != nil {
		d.market = cmp.Or(d.market, "heston")
	}
	d.market = cmp.Or(d.market, "gbm")
	if err := refuseUnused(f.set, "market", []string{"heston", "heston"}, []string{"sigma", "gbm"}, []string{"second", "gbm"}); err != nil {
		return 0, err
	}
	if d.market != "gbm" && d.market != "heston" {
		return 1, f.loadMarket(env, s)
	}
	mu, sigma := f.given("mu", f.process.Mu, d.rate), f.given("sigma", f.process.Sigma, 0.2)
	warnOfPercent(env, losses.GBM{Mu: mu, Sigma: sigma})
	switch {
	case d.market == "heston":
		h, err := hestonOf(d.heston)
		h.Mu = mu
		s.Market = h
		return 1, err
	case d.second != nil || f.payoff == "exchange":
		p, err := listOf("second", d.second, "spot,sigma,correlation", f.spot, 0.3, 0.5)
		s.Market = losses.Basket{
			Spots: []float64{f.spot, p[0]}, Mu: []float64{mu, mu}, Sigma: []float64{sigma, p[1]}, Correlation: mat.NewSymDense(2, []float64{1, p[2], p[2], 1}),
		}
		return 2, err
	}
	s.Market = losses.GBM{Mu: mu, Sigma: sigma}
	return 1, nil
}

// loadMarket sets the market that a run of sde has saved.
func (f *hedgeFlags) loadMarket(env Env, s *losses.DatedHedging) (err error) {
	d := &f.dated
	if name := firstGiven(f.set, "spot", "rate", "mu"); name != "" {
		return flags.Usage("--%s means nothing in a saved market, which has its own spot and rates; leave it out", name)
	}
	var market *losses.CalibratedMarket
	if d.saved, err = env.LoadModel(d.market); err == nil {
		market, err = losses.NewCalibratedMarket(d.saved)
	}
	if err != nil {
		return flags.Usage("--market is neither gbm, heston nor the folder of a run of sde: %w", err)
	}
	s.Market, s.Spot, s.Maturity = market, market.Spot(), f.given("maturity", f.maturity, min(f.maturity, market.Horizon()))
	env.Notify(fmt.Sprintf("the saved market has the spot %g, and the rate %.4g until the maturity %.4g", s.Spot, market.Rate(s.Maturity), s.Maturity))
	return nil
}

// firstGiven returns the first of some flags that was typed, or "".
func firstGiven(set *pflag.FlagSet, names ...string) string {
	for _, name := range names {
		if set.Changed(name) {
			return name
		}
	}
	return ""
}

// hestonOf returns the market that --heston gives.
func hestonOf(given []string) (losses.Heston, error) {
	p, err := listOf("heston", given, "v0,theta,kappa,xi,rho", 0.04, 0.04, 2, 0.3, -0.7)
	return losses.Heston{V0: p[0], Theta: p[1], Kappa: p[2], Xi: p[3], Rho: p[4]}, err
}

// listOf returns the numbers of a flag, or else their defaults.
func listOf(flag string, given []string, meaning string, defaults ...float64) (numbers []float64, err error) {
	for _, text := range given {
		if x, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err == nil {
			numbers = append(numbers, x)
		}
	}
	switch {
	case given == nil:
		return defaults, nil
	case len(given) != len(defaults) || len(numbers) != len(given):
		return defaults, flags.Usage("--%s is %q; give %d numbers: %s", flag, strings.Join(given, ","), len(defaults), meaning)
	}
	return numbers, nil
}

func (f *hedgeFlags) readHistory(env Env, s *losses.DatedHedging, summary *datedSummary) (assets int, err error) {
	d := &f.dated
	rows, err := d.table.readReturns(env, "prices")
	if err != nil {
		return 0, err
	}
	names, needed := rows.train.Schema().Names(), 1
	if f.payoff == "exchange" {
		needed = 2
	}
	if len(names) > needed && d.table.options.Features == nil {
		return 0, flags.Usage("%s has the prices of %d assets; choose the option's with --assets, such as --assets %s", d.table.path, len(names), strings.Join(names[:needed], ","))
	}
	// A month is the usual option, and a trade at every row the usual hedge.
	s.Maturity = f.given("maturity", f.maturity, cmp.Or(float64(d.dates), max(1, math.Round(d.rowsPerYear/12)))/d.rowsPerYear)
	s.Dates = cmp.Or(d.dates, max(1, int(math.Round(s.Maturity*d.rowsPerYear))))
	if apart := math.Round(s.Maturity * d.rowsPerYear / float64(s.Dates)); apart > 0 { // trades fall on rows
		s.Maturity = apart * float64(s.Dates) / d.rowsPerYear
	}
	s.Market, summary.test.Returns, summary.rows = losses.History{Returns: rows.train, RowsPerYear: d.rowsPerYear}, rows.heldOut, rows.train.Len()
	length := max(1, int(math.Round(s.Maturity*d.rowsPerYear)))
	tested := "nothing is held out, so the backtest resamples the rows that were trained on"
	if rows.heldOut != nil {
		tested = fmt.Sprintf("the backtest is on the latest %d rows, which hold %d paths that do not overlap", rows.heldOut.Len(), rows.heldOut.Len()/length)
	}
	env.Notify(fmt.Sprintf("the option runs for %d rows, a maturity of %.4g, from a price that is scaled to --spot %g; %s", length, s.Maturity, f.spot, tested))
	return len(names), nil
}

func warnOfPercent(env Env, g losses.GBM) {
	if max(g.Sigma, math.Abs(g.Mu)) >= 2 {
		env.Notify(fmt.Sprintf("the drift is %g%% and the volatility %g%%; if that is not meant, write 20%% as 0.2", 100*g.Mu, 100*g.Sigma))
	}
}
