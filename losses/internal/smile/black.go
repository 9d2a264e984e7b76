// Package smile holds markets whose volatility is a network: their equations, the payoffs by which they
// are fitted to option quotes, and their prices.
//
// Everything here is in units of the forward price. The price then starts at 1, has no drift, and
// knows of no interest or dividends. Every option is out of the money: a put if its strike is below 1,
// and otherwise a call.
package smile

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// An Option has an implied volatility, which is its quote or else a guess.
type Option struct{ Maturity, Strike, Vol float64 }

// side is 1 for a call, and −1 for a put.
func (o Option) side() float64 { return math.Copysign(1, o.Strike-1) }

// spread returns the standard deviation of the logarithm of the price at maturity.
func (o Option) spread() float64 { return o.Vol * math.Sqrt(o.Maturity) }

// Distance returns how many standard deviations the strike lies above the forward price.
func (o Option) Distance() float64 { return math.Log(o.Strike) / o.spread() }

// Farthest is the greatest distance of an option that can be fitted. Beyond it, one path in
// thousands pays anything.
const Farthest = 3.5

// Price returns the option's value by the formula of Black and Scholes.
func (o Option) Price() float64 {
	side, d := o.side(), o.spread()/2-o.Distance()
	return side * (distuv.UnitNormal.CDF(side*d) - o.Strike*distuv.UnitNormal.CDF(side*(d-o.spread())))
}

// perPoint returns by how much the price rises with one point of volatility, that is with 0.01. Far
// from the money it is held at a floor, since the noise of such an option would otherwise drown all the others.
func (o Option) perPoint() float64 {
	const floorDistance = 2.75
	d, spread := min(math.Abs(o.Distance()), floorDistance), o.spread()
	return 0.01 * math.Sqrt(o.Maturity*o.Strike) * distuv.UnitNormal.Prob(d) * math.Exp(-spread*spread/8)
}

// Implied returns the volatility at which the option has some price, or NaN if there is none.
func (o Option) Implied(price float64) float64 {
	if !(price > 0 && price < min(1, o.Strike)) {
		return math.NaN()
	}
	low, high := 0.0, 40/math.Sqrt(o.Maturity)
	for range 60 {
		if o.Vol = (low + high) / 2; o.Price() < price {
			low = o.Vol
		} else {
			high = o.Vol
		}
	}
	return o.Vol
}

// Intrinsic returns by how much a call or a put is worth more than the option out of the money that has its strike.
func Intrinsic(strike float64, put bool) float64 {
	if put {
		return max(strike-1, 0)
	}
	return max(1-strike, 0)
}
