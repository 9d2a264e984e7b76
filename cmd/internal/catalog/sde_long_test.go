//go:build long

package catalog

import (
	"math"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

func buildMarket(t *testing.T, args string) *Instance {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	build := sdeEntry.Define(set)
	if err := set.Parse(strings.Fields(args)); err != nil {
		t.Fatal(err)
	}
	return testkit.Must(build(t.Context(), Env{Notify: func(string) {}}))(t)
}

// fitMarket trains with the defaults, and returns the market with the summary's figures.
func fitMarket(t *testing.T, args string) (*losses.CalibratedMarket, Figures) {
	p := buildMarket(t, args)
	result := testkit.Must(p.Train(t.Context(), trainers.Config{}))(t)
	trained := testkit.Must(p.Trained(result.Params))(t)
	metrics := testkit.Must(p.Measure(t.Context(), trained))(t)
	if t.Logf("%s: trained in %.1f s to %s", args, result.Seconds, testkit.Must(Figures(metrics).MarshalJSON())(t)); len(result.Warnings) > 0 {
		t.Errorf("the warnings are %q", result.Warnings)
	}
	return testkit.Must(losses.NewCalibratedMarket(trained.Model))(t), metrics
}

func TestLongALocalVolatilityFitsTheDAX(t *testing.T) {
	path := publicdata.Path(t, "dax_2002.csv")
	market, metrics := fitMarket(t, "--spot 4468.17 --data "+path)
	quotes, _, err := data.ReadQuotes(path, data.QuoteOptions{})
	if err != nil {
		t.Fatal(err)
	}
	var later []float64
	errors := dupireErrors(t, market, quotes)
	for i, q := range quotes {
		if q.Maturity > 40.0/365 {
			later = append(later, errors[i])
		}
	}
	all := rootMeanSquare(errors)
	if t.Logf("Dupire's equation gives %.3f, and %.3f from 41 days on", all, rootMeanSquare(later)); all > 0.5 || rootMeanSquare(later) > 0.4 ||
		math.Abs(metrics.Get("vol_rmse")-all) > 0.04 {
		t.Error("want at most 0.5 and 0.4, and the first as in the summary")
	}
}

func TestLongMarketsPriceHestonsStrikesBetweenTheQuotes(t *testing.T) {
	testkit.SkipIfShort(t)
	for _, volatility := range []string{"local", "stochastic"} {
		market, metrics := fitMarket(t, "--volatility "+volatility)
		if !(metrics.Get("holdout_vol_max_error") < 0.3) {
			t.Error("want every held-out strike within 0.3 points")
		}
		// The paths of a hedge are made in another way than those of a price.
		h := testkit.Must(losses.NewDatedHedge(models.Linear(), losses.DatedHedging{Market: market, Contract: losses.Call{Strike: 100}, Maturity: 1, Dates: 12}))(t)
		strategy := testkit.Must(losses.NewDatedStrategy(testkit.Must(h.Model(h.Init(0)))(t)))(t)
		c := testkit.Must(h.Backtest(strategy, losses.Testing{}))(t)
		if t.Logf("the hedge's price is %.4f ± %.4f", c.Price, c.PriceStdErr); math.Abs(c.Price-7.615747) > 0.1 { // a quarter of a point
			t.Error("want 7.6157")
		}
	}
}

func TestLongTheSolversOfAMarketHaveTheirRates(t *testing.T) {
	for args, want := range map[string]float64{"--solver euler": 1, "--solver milstein": 2} {
		p := buildMarket(t, args)
		x := testkit.Must(trainers.Start(p.Oracle, trainers.Config{}))(t)
		d := testkit.Must(mlmc.Diagnose(t.Context(), p.Oracle, x, mlmc.Diagnostics{Draws: 200}))(t)
		if t.Logf("%s: %+v", args, d.Rates); math.Abs(d.Rates.Variance-want) > 0.3 {
			t.Errorf("want b = %v", want)
		}
	}
}
