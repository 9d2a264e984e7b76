package catalog

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
)

// An sdeSummary judges a fitted market by its quotes.
type sdeSummary struct {
	pricing         losses.Pricing
	fitted, heldOut []data.Quote

	// These are from the last measure.
	fit    losses.Valuation
	market *losses.CalibratedMarket
	priced []pricedQuote
}

type pricedQuote struct {
	strike, maturity float64
	losses.OptionPrice
	heldOut bool
}

func (s *sdeSummary) measure(ctx context.Context, result Trained) (_ []Metric, err error) {
	if s.market, err = losses.NewCalibratedMarket(result.Model); err != nil {
		return nil, err
	}
	s.priced = nil
	v, worst, err := s.price(ctx, s.fitted, false)
	s.fit = v
	metrics := []Metric{
		{"vol_rmse", "error of the implied volatility, in points", v.VolRMSE},
		{"vol_max_error", "  at the worst quote", worst},
		{"vol_se", "  noise of the fresh paths", v.VolStdErr},
		{"grid_change", "  change at the last halving of their steps", v.GridChange},
		{"grid_steps", "  steps on the finest of them", float64(v.Steps)},
	}
	if err != nil || len(s.heldOut) == 0 {
		return metrics, err
	}
	v, worst, err = s.price(ctx, s.heldOut, true)
	return append(metrics, Metric{"holdout_vol_rmse", "error on held-out quotes", v.VolRMSE}, Metric{"holdout_vol_max_error", "  at the worst", worst}), err
}

// objective is the square of the error in points, less the noise in it. Draws of a few paths estimate that far less closely.
func (s *sdeSummary) objective() mlmc.Value {
	rmse, noise := s.fit.VolRMSE, s.fit.VolStdErr
	return mlmc.Value{Mean: max(0, rmse*rmse-noise*noise), StdErr: (2*rmse + noise) * noise, Unbiased: true}
}

// price values some quotes, and also returns their greatest error in points.
func (s *sdeSummary) price(ctx context.Context, quotes []data.Quote, heldOut bool) (_ losses.Valuation, worst float64, _ error) {
	v, err := s.market.Price(ctx, quotes, s.pricing)
	for i, p := range v.Prices {
		if !math.IsNaN(p.VolError) {
			worst, s.priced = max(worst, math.Abs(p.VolError)), append(s.priced, pricedQuote{quotes[i].Strike, quotes[i].Maturity, p, heldOut})
		}
	}
	return v, worst, err
}

// picture draws the smile of each maturity, or of a dozen if there are more, and the errors of all.
func (s *sdeSummary) picture(Trained) (*report.Section, error) {
	const mostSmiles = 12
	slices.SortStableFunc(s.priced, func(a, b pricedQuote) int {
		return cmp.Or(cmp.Compare(a.maturity, b.maturity), cmp.Compare(a.strike, b.strike))
	})
	var smiles [][]pricedQuote
	errors := newChart("Fitted less quoted", "days", "points of volatility")
	errors.X.Log, errors.Series = true, []report.Series{{Name: "fitted quotes", Style: report.Points}, {Name: "held out", Style: report.Points}}
	for i, q := range s.priced {
		if i == 0 || q.maturity != s.priced[i-1].maturity {
			smiles = append(smiles, nil)
		}
		smiles[len(smiles)-1] = append(smiles[len(smiles)-1], q)
		errors.Series[q.kind()].Add(365*q.maturity, q.VolError)
	}
	errors.Series = withPoints(errors.Series)
	shown := min(len(smiles), mostSmiles)
	section := newSection("The smiles", fmt.Sprintf("The charts show %s maturities. Lines join the fitted market's implied volatilities, "+
		"which come from fresh paths.", someOf(shown, len(smiles))))
	for i := range shown {
		section.Charts = append(section.Charts, smileChart(smiles[i*(len(smiles)-1)/max(1, shown-1)]))
	}
	section.Charts = append(section.Charts, errors)
	if local, ok := s.localChart(smiles); ok {
		section.Charts = append(section.Charts, local)
	}
	return section, nil
}

// kind is 0 for a quote that was fitted, and 1 for one that was held out.
func (q pricedQuote) kind() int {
	if q.heldOut {
		return 1
	}
	return 0
}

func withPoints(series []report.Series) []report.Series {
	return slices.DeleteFunc(series, func(s report.Series) bool { return len(s.X) == 0 })
}

func smileChart(quotes []pricedQuote) report.Chart {
	series := []report.Series{{Name: "quoted", Style: report.Points, Colour: 1}, {Name: "held out", Style: report.Points, Colour: 2}, {Name: "fitted", Colour: 3}}
	for _, q := range quotes {
		series[q.kind()].Add(q.strike, 100*q.QuotedVol)
		series[2].Add(q.strike, 100*q.ImpliedVol)
	}
	return newChart(fmt.Sprintf("Smile at %.4g days", 365*quotes[0].maturity), "strike", "implied volatility, %", withPoints(series)...)
}

// localChart draws a local volatility half way to the first, the middle and the last maturity, over the strikes of each.
func (s *sdeSummary) localChart(smiles [][]pricedQuote) (_ report.Chart, ok bool) {
	chart := newChart("Local volatility", "price", "volatility, %")
	for _, i := range slices.Compact([]int{0, len(smiles) / 2, len(smiles) - 1}) {
		if i < 0 || i >= len(smiles) {
			return chart, false
		}
		t, spots := smiles[i][0].maturity/2, evenly(smiles[i][0].strike, smiles[i][len(smiles[i])-1].strike)
		vols, err := s.market.LocalVolatility(t, spots)
		if err != nil { // it is stochastic
			return chart, false
		}
		series := report.Series{Name: fmt.Sprintf("day %.3g", 365*t)}
		for k, vol := range vols {
			series.Add(spots[k], 100*vol)
		}
		chart.Series = append(chart.Series, series)
	}
	return chart, true
}
