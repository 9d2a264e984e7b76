package catalog

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/losses"
)

// picture draws the distributions of profit, and the holdings of a single asset.
func (s *datedSummary) picture(result Trained) (*report.Section, error) {
	strategy, err := losses.NewDatedStrategy(result.Model)
	if err != nil {
		return nil, err
	}
	c := s.last
	hedged := []losses.Outcome{c.Strategy, c.Delta, c.WhalleyWilmott}
	names := []string{"trained", "delta", "Whalley-Wilmott"}
	if s.settings.Cost == 0 { // the last two are then the same
		hedged = hedged[:2]
	}
	section := newSection("The hedge", "Every way of hedging receives the same price. The charts of profit cover the central 99% of the backtest's paths.",
		profits("Profit", c.Price, hedged, names),
		profits("Profit with and without a hedge", c.Price, []losses.Outcome{c.Strategy, c.Unhedged}, []string{"trained", "no hedge"}))
	if strategy.Assets() > 1 {
		return section, nil
	}
	holdings, err := s.holdings(strategy, result.Model.Spec().Settings)
	section.Text += " The holdings are those of a price that has stood at its start until now."
	section.Charts = append(section.Charts, holdings)
	return section, err
}

// profits draws the density of the price less each outcome's losses.
func profits(title string, price float64, outcomes []losses.Outcome, names []string) report.Chart {
	low, high := math.Inf(1), math.Inf(-1)
	for _, o := range outcomes {
		sorted := slices.Sorted(slices.Values(o.Losses[:min(len(o.Losses), 20_000)]))
		low, high = min(low, price-stat.Quantile(0.995, stat.Empirical, sorted, nil)), max(high, price-stat.Quantile(0.005, stat.Empirical, sorted, nil))
	}
	chart, bins := newChart(title, "profit", "density"), min(80, int(math.Sqrt(float64(len(outcomes[0].Losses)))))
	width := (high - low) * (1 + 1e-9) / float64(bins)
	for k, o := range outcomes {
		series := report.Series{Name: names[k]}
		for bin := range bins {
			series.Add(low+width*(float64(bin)+0.5), 0)
		}
		for _, loss := range o.Losses {
			if at := (price - loss - low) / width; at >= 0 && at < float64(bins) {
				series.Y[int(at)] += 1 / (width * float64(len(o.Losses)))
			}
		}
		chart.Series = append(chart.Series, series)
	}
	return chart
}

// holdings draws the holding after a trade against the spot. Where it depends on the holding before, that is a band.
func (s *datedSummary) holdings(strategy *losses.DatedStrategy, settings map[string]float64) (report.Chart, error) {
	start, variance, spread, columns := settings["centre_1"], settings["centre_2"], settings["spread_1"], strategy.Columns()
	chart := newChart("Holding", "spot", "shares")
	from := [2]float64{0, 1}
	switch s.settings.Rule {
	case losses.BandRule:
		chart.Title, from = "No-trade band", [2]float64{-1e100, 1e100}
	case losses.RecurrentRule:
		chart.Title = "Holding after a trade, from between 0 and 1 share"
	case losses.DirectRule:
	}
	spots := evenly(-2, 2)
	for i, z := range spots {
		spots[i] = start * math.Exp(z*spread)
	}
	for _, share := range []float64{0.2, 0.8} {
		t := share * s.settings.Maturity
		var rows [][]float64
		for _, spot := range spots {
			for _, holding := range from {
				known := map[string]float64{
					"time": t, "spot": spot, "variance": variance, "average": start, "maximum": max(start, spot), "minimum": min(start, spot), "holding": holding,
				}
				row := make([]float64, len(columns))
				for k, name := range columns {
					row[k] = known[name]
				}
				rows = append(rows, row)
			}
		}
		after, err := strategy.Holdings(rows)
		if err != nil {
			return chart, err
		}
		series := report.Series{Name: "time " + report.Number(t)}
		for i, spot := range spots {
			low, high := min(after[2*i], after[2*i+1]), max(after[2*i], after[2*i+1])
			series.AddBand(spot, (low+high)/2, low, high)
		}
		chart.Series = append(chart.Series, series)
	}
	return chart, nil
}
