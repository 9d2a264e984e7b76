package smile

import (
	"math"
	"slices"
)

// FindOutliers returns the indices of a few quotes that allow so much arbitrage that they must be mistakes. Training would chase
// such a quote with a volatility too steep for its steps, and so spoil the prices of all the others.
//
// If it takes more than a twentieth of the quotes to end that arbitrage, the fault is likely in the spot or the rates, and none is returned.
func FindOutliers(quotes []Option) (outliers []int) {
	const fewestQuotes, shareOfVolatility = 6, 0.15
	if len(quotes) < fewestQuotes {
		return nil
	}
	gross, most := 100*shareOfVolatility*NewFrame(quotes, false).Sigma, max(1, len(quotes)/20)
	quotes, indices := slices.Clone(quotes), make([]int, len(quotes))
	for i := range indices {
		indices[i] = i
	}
	for len(outliers) <= most {
		found := FindArbitrage(quotes)
		if len(found) == 0 || found[0].Points < gross {
			slices.Sort(outliers)
			return outliers
		}
		i := found[0].culprit(quotes)
		outliers = append(outliers, indices[i])
		quotes, indices = slices.Delete(quotes, i, i+1), slices.Delete(indices, i, i+1)
	}
	return nil
}

// culprit returns the quote to blame, since a quote that is too cheap makes its neighbours look dear. It is the one without which
// the least arbitrage is left, and among equals the one whose volatility is the least typical.
func (a Arbitrage) culprit(quotes []Option) (blamed int) {
	const tieBreak = 0.01
	typical, least := NewFrame(quotes, false).Sigma, math.Inf(1)
	for _, suspect := range append([]call{{quote: a.Quote}}, a.bounds...) {
		i := suspect.quote
		if i < 0 { // the asset itself
			continue
		}
		left := -tieBreak * math.Abs(math.Log(quotes[i].Vol/typical))
		for _, other := range FindArbitrage(slices.Concat(quotes[:i], quotes[i+1:])) {
			left += other.Points
		}
		if left < least {
			blamed, least = i, left
		}
	}
	return blamed
}
