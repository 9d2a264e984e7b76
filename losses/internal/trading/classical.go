package trading

import "math"

// greeks are the first two derivatives of an option's value with respect to a price.
type greeks struct{ delta, gamma float64 }

// classicalGreeks returns those of Black and Scholes, or for an exchange those of Margrabe, which alone
// have a second asset. A contract that depends on the path gets those of the plain call with its strike.
func (f *Frame) classicalGreeks(h *horizon, state []float64) [2]greeks {
	spread := f.spreadAt(h, state)
	d := f.moneyness(h, state, logRatio(state[0], f.Centre[0]), spread)
	move := func(j int) float64 { return max(state[j], 1e-9*f.Centre[j]) * spread }
	switch f.Kind {
	case Digital:
		delta := math.Exp(-f.Rate*h.left) * normalDensity(d-spread) / move(0)
		return [2]greeks{{delta, -delta * d / move(0)}}
	case Exchange:
		return [2]greeks{{normalCDF(d), normalDensity(d) / move(0)}, {-normalCDF(d - spread), normalDensity(d-spread) / move(1)}}
	}
	return [2]greeks{{normalCDF(d) - indicator(f.Kind == Put), normalDensity(d) / move(0)}}
}

// Classical returns the loss of a path if the delta is held, and the loss under the rule of Whalley and
// Wilmott (1997), which trades only to the edge of delta ± (3·Cost·S·Γ²/(2·aversion))^⅓. Both keep to
// the limits, and leave out the payoff.
func (b *Book) Classical(path []float64, aversion float64) (delta, whalleyWilmott float64) {
	f := &b.Frame
	var exact, lazy [2]float64
	trade := func(date, j int, holding *float64, to float64) float64 {
		before := *holding
		*holding = min(max(to, f.Low), f.High)
		return b.period(path, date, j, before, *holding)
	}
	for date := range f.Dates {
		state := b.state(path, date)
		all := f.classicalGreeks(&b.horizons[date], state)
		for j, g := range all[:min(f.Assets, len(all))] {
			half := 0.0
			if b.Cost > 0 {
				half = math.Cbrt(1.5 * b.Cost * math.Abs(state[j]) * g.gamma * g.gamma / (aversion * b.discounts[date]))
			}
			delta += trade(date, j, &exact[j], g.delta)
			whalleyWilmott += trade(date, j, &lazy[j], min(max(lazy[j], g.delta-half), g.delta+half))
		}
	}
	return delta, whalleyWilmott
}
