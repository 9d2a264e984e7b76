package smile

import (
	"cmp"
	"slices"
)

// An Arbitrage is a quote whose price is beyond a bound that other quotes set.
type Arbitrage struct {
	// Quote is its index, and Points how far its volatility is beyond the bound.
	Quote  int
	Points float64
	// Fault says which bound that is, and bounds are the calls that set it.
	Fault  string
	bounds []call
}

// FindArbitrage returns the quotes that no martingale can fit together with the others, worst first. In units of the
// forward price, calls must fall with the strike, be convex in it, and rise with the maturity (Davis and Hobson 2007).
func FindArbitrage(quotes []Option) []Arbitrage {
	const rounding = 0.02 // points
	worst := make([]Arbitrage, len(quotes))
	var earlier []call
	for _, maturity := range Maturities(quotes) {
		smile := callsOf(quotes, maturity)
		note := func(c call, excess float64, fault string, bounds ...call) {
			if points := excess / quotes[c.quote].perPoint(); points > worst[c.quote].Points {
				worst[c.quote] = Arbitrage{c.quote, points, fault, bounds}
			}
		}
		for i := 1; i < len(smile); i++ {
			before, c := smile[i-1], smile[i]
			if before.strike == c.strike {
				note(c, max(c.price-before.price, before.price-c.price), "disagrees with another quote of that strike, as a call and a put do under a wrong spot, rate or dividend", before)
				continue
			}
			note(c, c.price-before.price, "is, as a call, dearer than a lower strike", before)
			if i+1 < len(smile) {
				note(c, c.price-chord(before, smile[i+1], c.strike), "is dearer than the mix of its neighbouring strikes", before, smile[i+1])
			}
		}
		for _, c := range earlier { // a convex function lies below its chords
			if i, _ := slices.BinarySearchFunc(smile, c, byStrike); i < len(smile) {
				note(c, c.price-chord(smile[i-1], smile[i], c.strike), "is dearer than a later maturity", smile[i-1], smile[i])
			}
		}
		earlier = append(earlier, smile[1:]...)
	}
	worst = slices.DeleteFunc(worst, func(a Arbitrage) bool { return a.Points <= rounding })
	slices.SortStableFunc(worst, func(a, b Arbitrage) int { return cmp.Compare(b.Points, a.Points) })
	return worst
}

// A call is a quote, as the price of the call with its strike.
type call struct {
	quote         int
	strike, price float64
}

func byStrike(a, b call) int { return cmp.Compare(a.strike, b.strike) }

// callsOf returns the calls of one maturity by strike. The first is the asset itself, a call with the strike 0.
func callsOf(quotes []Option, maturity float64) []call {
	calls := []call{{-1, 0, 1}}
	for i, q := range quotes {
		if q.Maturity == maturity {
			calls = append(calls, call{i, q.Strike, q.Price() + Intrinsic(q.Strike, false)})
		}
	}
	slices.SortStableFunc(calls, byStrike)
	return calls
}

// chord returns the price at a strike on the straight line between two calls.
func chord(a, b call, strike float64) float64 {
	return a.price + (b.price-a.price)*(strike-a.strike)/(b.strike-a.strike)
}
