package trading

import (
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
)

// Heston is dS = Mu·S·dt + √v·S·dW and dv = Kappa·(Theta − v)·dt + Xi·√v·dB, where W and B have the correlation Rho.
type Heston struct{ Mu, V0, Theta, Kappa, Xi, Rho float64 }

// Market simulates it by the quadratic-exponential scheme of Andersen (2008), with his correction
// that keeps the price's mean exact. The variance gets its true mean and variance at each step,
// and is never negative, whether or not Feller's condition 2·Kappa·Theta ≥ Xi² holds.
func (h Heston) Market(c Calendar, spot float64) *Market {
	const longestStep = 0.021
	steps := int(math.Ceil(c.Period() / min(longestStep, 0.25/h.Kappa, 0.25/h.Xi)))
	scheme := h.scheme(c.Period() / float64(steps))
	extend := func(path []float64, s *mlmc.Stream) {
		price, v := path[0], path[1]
		for at := 2; at < len(path); at += 2 {
			for range steps {
				price, v = scheme.step(price, v, s)
			}
			path[at], path[at+1] = price, v
		}
	}
	return &Market{
		Assets: 1, Start: []float64{spot, h.V0}, Extend: extend, Drifts: h.Mu != c.Rate,
		Sigma: []float64{math.Sqrt((h.V0 + h.Theta) / 2)}, Reversion: Reversion{h.Kappa, h.Theta},
	}
}

// A hestonScheme holds the constants of a step.
type hestonScheme struct {
	theta, decay, spreadOfV, spread float64 // the next variance has the variance spreadOfV·v + spread
	drift, k2, k3                   float64 // Andersen's K₂, and his K₃ = K₄
}

func (h Heston) scheme(dt float64) hestonScheme {
	decay, gone := math.Exp(-h.Kappa*dt), -math.Expm1(-h.Kappa*dt)
	return hestonScheme{
		theta: h.Theta, decay: decay, spreadOfV: h.Xi * h.Xi * decay * gone / h.Kappa, spread: h.Theta * h.Xi * h.Xi * gone * gone / (2 * h.Kappa),
		drift: h.Mu * dt, k2: dt/2*(h.Kappa*h.Rho/h.Xi-0.5) + h.Rho/h.Xi, k3: dt / 2 * (1 - h.Rho*h.Rho),
	}
}

func (q *hestonScheme) step(price, v float64, s *mlmc.Stream) (nextPrice, next float64) {
	mean := q.theta + (v-q.theta)*q.decay
	psi, exponent := (q.spreadOfV*v+q.spread)/(mean*mean), q.k2+q.k3/2
	var logMoment float64 // ln E exp(exponent·next)
	if psi <= 1.5 {
		twice := 2 / psi
		b2 := twice - 1 + math.Sqrt(twice*(twice-1))
		a, root := mean/(1+b2), math.Sqrt(b2)+s.Normal()
		next, logMoment = a*root*root, exponent*b2*a/(1-2*exponent*a)-math.Log1p(-2*exponent*a)/2
	} else {
		p := (psi - 1) / (psi + 1)
		beta := (1 - p) / mean
		if u := s.Float64(); u > p {
			next = math.Log((1-p)/(1-u)) / beta
		}
		logMoment = math.Log(p + beta*(1-p)/(beta-exponent))
	}
	return price * math.Exp(q.drift-logMoment-q.k3/2*v+q.k2*next+math.Sqrt(q.k3*(v+next))*s.Normal()), next
}
