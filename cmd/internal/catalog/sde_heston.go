package catalog

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
)

// hestonQuotes returns calls in a Heston market with no interest: nine strikes to fit at each of five maturities, and
// the eight between them. They reach from two standard deviations below the spot to one and a half above.
func hestonQuotes(h losses.Heston, spot float64) (fitted, between []data.Quote) {
	const strikes, lowest, highest = 17, -2.0, 1.5
	for _, maturity := range []float64{1.0 / 12, 0.25, 0.5, 1, 2} {
		variance := h.Theta*maturity - (h.V0-h.Theta)*math.Expm1(-h.Kappa*maturity)/h.Kappa
		for i := range strikes {
			strike := math.Exp((lowest + (highest-lowest)*float64(i)/(strikes-1)) * math.Sqrt(variance))
			q := data.Quote{Strike: spot * strike, Maturity: maturity, Price: spot * hestonCall(h, strike, maturity)}
			if i%2 == 0 {
				fitted = append(fitted, q)
			} else {
				between = append(between, q)
			}
		}
	}
	return fitted, between
}

// hestonCall returns the price of a call on a spot of 1, by the integral of Lewis (2001). The characteristic
// function is in the form of Albrecher et al. (2007), whose logarithm crosses no branch cut.
func hestonCall(h losses.Heston, strike, maturity float64) float64 {
	t, xi2 := complex(maturity, 0), complex(h.Xi*h.Xi, 0)
	integrand := func(u float64) float64 {
		b := complex(h.Kappa-h.Rho*h.Xi/2, -h.Rho*h.Xi*u)
		d := cmplx.Sqrt(b*b + xi2*complex(u*u+0.25, 0))
		g, decay := (b-d)/(b+d), cmplx.Exp(-d*t)
		exponent := complex(h.Kappa*h.Theta, 0)*((b-d)*t-2*cmplx.Log((1-g*decay)/(1-g))) + complex(h.V0, 0)*(b-d)*(1-decay)/(1-g*decay)
		return real(cmplx.Exp(exponent/xi2-complex(0, u*math.Log(strike)))) / (u*u + 0.25)
	}
	integral := 0.0
	for from, to := 0.0, 1.0; to < 1e5; from, to = to, 2*to {
		integral += quad.Fixed(integrand, from, to, 64, nil, 0)
	}
	return 1 - math.Sqrt(strike)/math.Pi*integral
}
