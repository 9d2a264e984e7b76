package smile

import "slices"

// A Curve holds the rate of interest and the yield of dividends until each of some rising maturities.
type Curve struct{ Maturities, Rates, Dividends []float64 }

// At returns both until any maturity. They are constant between two of the curve's maturities, as forward rates,
// and those of the nearest maturity hold outside.
func (c Curve) At(maturity float64) (rate, dividend float64) {
	i, found := slices.BinarySearch(c.Maturities, maturity)
	if found || i == 0 || i == len(c.Maturities) {
		i = min(i, len(c.Maturities)-1)
		return c.Rates[i], c.Dividends[i]
	}
	before, after := c.Maturities[i-1], c.Maturities[i]
	weight := (maturity - before) / (after - before) * after / maturity
	between := func(yields []float64) float64 { return yields[i-1] + weight*(yields[i]-yields[i-1]) }
	return between(c.Rates), between(c.Dividends)
}
