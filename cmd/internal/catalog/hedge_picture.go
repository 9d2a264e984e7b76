package catalog

import (
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/losses"
)

// picture draws the hedge at three times, beside the Black-Scholes delta.
func (f *hedgeFlags) picture(h *losses.Hedge) Picture {
	return func(params []float64) (*report.Section, error) {
		strategy, err := strategyOf(h, params)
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
