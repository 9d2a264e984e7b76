package losses

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
)

// Review warns of a contract that never pays, of a market that is not known until maturity, and of a risk that may have no minimum.
func (h *DatedHedge) Review([]float64) []string {
	if b := h.book; b.Worthless {
		return []string{fmt.Sprintf("the contract paid nothing on thousands of paths from the spot %v, so its price is lost in the noise; "+
			"give the strike and DatedHedging.Spot in the same units", b.Market.Start[0])}
	}
	if m, ok := h.settings.Market.(*CalibratedMarket); ok && h.settings.Maturity > 1.01*m.Horizon() {
		return []string{fmt.Sprintf("the market was fitted to quotes up to the maturity %.4g, so the price at %.4g rests on a guess; "+
			"fit it to longer quotes", m.Horizon(), h.settings.Maturity)}
	}
	if s := h.settings; h.book.Market.Drifts && s.Risk != nil && (s.MinHolding == nil || s.MaxHolding == nil) {
		return []string{"the drift differs from the rate of interest, so the strategy also bets on it, and under a risk such as CVaR without bound; " +
			"make the two equal, or give DatedHedging.MinHolding and DatedHedging.MaxHolding"}
	}
	return nil
}

// Check warns if a classical hedge does clearly better on the same fresh paths.
func (h *DatedHedge) Check(x []float64, samples int64) []string {
	model, err := h.Model(x)
	if err != nil {
		return nil
	}
	paths := min(10_000, samples/int64(h.settings.Dates))
	if paths < fewestTestPaths {
		return nil
	}
	c, err := h.Backtest(&DatedStrategy{model, &h.book.Frame}, Testing{Paths: int(paths), Seed: math.MaxUint64})
	if err != nil {
		return nil
	}
	rival, name := c.Delta, "the delta"
	if c.WhalleyWilmott.Risk < rival.Risk {
		rival, name = c.WhalleyWilmott, "Whalley and Wilmott's band"
	}
	if c.Unhedged.Risk < rival.Risk && h.book.Frame.Low <= 0 && h.book.Frame.High >= 0 {
		rival, name = c.Unhedged, "not trading at all"
	}
	if !h.clearlyWorse(c.Strategy, rival) {
		return nil
	}
	return []string{fmt.Sprintf("the trained hedge has the risk %.4g on fresh paths, where %s has %.4g; "+
		"train with a larger Config.Budget, and use a band where trades cost money", c.Strategy.Risk, name, rival.Risk)}
}

// clearlyWorse reports whether one outcome's risk exceeds another's by three standard errors, and
// by a twentieth of what a hedge leaves.
func (h *DatedHedge) clearlyWorse(a, b Outcome) bool {
	const parts = 10
	gaps, size := make([]float64, parts), len(a.Losses)/parts
	for i := range gaps {
		first, _ := h.criterion(a.Losses[i*size:][:size]) // the backtest has evaluated them all
		second, _ := h.criterion(b.Losses[i*size:][:size])
		gaps[i] = first - second
	}
	left := b.Risk
	if h.settings.Risk != nil {
		left = stat.StdDev(a.Losses, nil)
	}
	return a.Risk-b.Risk > max(3*stat.StdDev(gaps, nil)/math.Sqrt(parts), left/20)
}
