package catalog

import (
	"context"
	"io"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
)

// OptionFlags say how predict prices options in a saved market.
type OptionFlags struct {
	set     *pflag.FlagSet
	pricing losses.Pricing
}

// Define adds the flags to a set.
func (f *OptionFlags) Define(set *pflag.FlagSet) {
	f.set = set
	flags.Number(set, &f.pricing.Error, "vol-error", flags.Positive, "a market: the standard error to reach, in points of implied volatility (default: 0.03)")
	set.Uint64Var(&f.pricing.Seed, "seed", 0, "a market: fixes the paths")
}

// Write writes the prices of a file's options as CSV, and reports whether the model is a market.
func (f *OptionFlags) Write(ctx context.Context, w io.Writer, m *models.Model, path string, format data.Format, notify func(string)) (done bool, _ error) {
	if m.Spec().Task != "market" {
		if name := firstGiven(f.set, "vol-error", "seed"); name != "" {
			return false, flags.Usage("--%s is for a market from train sde, and this model is none; leave it out", name)
		}
		return false, nil
	}
	market, err := losses.NewCalibratedMarket(m)
	if err != nil {
		return true, err
	}
	options, notices, err := data.ReadQuotes(path, data.QuoteOptions{Unquoted: true, Format: format})
	if err != nil {
		return true, err
	}
	v, err := market.Price(ctx, options, f.pricing)
	if err != nil {
		return true, err
	}
	for _, notice := range append(notices, v.Warnings...) {
		notify(notice)
	}
	return true, writeTable(w, []column{
		{"price", func(row int) string { return formatNumber(v.Prices[row].Price) }},
		{"price_se", func(row int) string { return formatNumber(v.Prices[row].StdErr) }},
		{"implied_vol", func(row int) string { return formatNumber(v.Prices[row].ImpliedVol) }},
	}, len(options))
}
