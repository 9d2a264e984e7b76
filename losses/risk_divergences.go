package losses

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
)

// KL is the mean loss under the worst reweighting Q of the samples P, measured by
// the Kullback-Leibler divergence (Hu et al., section 4.1.1). Give a price or a
// radius:
//
//	max over Q of E_Q v − λ·KL(Q‖P)   =  λ·ln E exp(v/λ),
//	max of E_Q v where KL(Q‖P) ≤ ρ    =  min over λ of λ·ρ + λ·ln E exp(v/λ).
//
// With a radius, each set of samples finds its own λ.
type KL struct {
	// Lambda is λ, in the units of the loss. Without a radius the default is 1,
	// or a typical loss in a problem that knows one.
	Lambda float64
	// Radius is ρ. From ln n on, the risk of n losses is their greatest.
	Radius float64
}

// String names the risk and its settings.
func (f KL) String() string { return describeDivergence("KL", f.Lambda, f.Radius) }

func describeDivergence(name string, lambda, radius float64) string {
	if radius != 0 {
		return fmt.Sprint(name, " within radius ", radius)
	}
	return fmt.Sprint(name, " at lambda ", cmp.Or(lambda, 1))
}

func (KL) rates() mlmc.Rates { return tailRates }

func (f KL) forScale(typical float64) Risk {
	if f == (KL{}) {
		f.Lambda = typical
	}
	return f
}

func (f KL) ofNormal(mean, deviation float64) (float64, bool) {
	if f.Radius != 0 {
		return mean + deviation*math.Sqrt(2*f.Radius), true
	}
	return mean + deviation*deviation/(2*cmp.Or(f.Lambda, 1)), true
}

func (f KL) start(width, _ int) (reducers.Reducer, error) {
	return reducers.KL(cmp.Or(f.Lambda, 1), f.Radius), cmp.Or(checkPriceOrRadius(f.Lambda, f.Radius), checkScalar("KL", width))
}

// ChiSquared is the mean loss under the worst reweighting Q of the samples P,
// measured by the divergence D = ½·E(dQ/dP − 1)² (Hu et al., section 4.1.1). Give
// a price or a radius:
//
//	max over Q of E_Q v − λ·D,  or  max of E_Q v where D ≤ ρ.
//
// While no weight falls to 0, these are E v + Var v/(2λ) and E v + √(2ρ·Var v).
// The weights grow only linearly with the loss, so outliers sway it less than
// they do [KL].
type ChiSquared struct {
	// Lambda is λ, in the units of the loss. Without a radius the default is 1,
	// or a typical loss in a problem that knows one.
	Lambda float64
	// Radius is ρ. From (n − 1)/2 on, the risk of n losses is their greatest.
	Radius float64
}

// String names the risk and its settings.
func (f ChiSquared) String() string { return describeDivergence("chi-squared", f.Lambda, f.Radius) }

func (ChiSquared) rates() mlmc.Rates { return tailRates }

func (f ChiSquared) forScale(typical float64) Risk {
	if f == (ChiSquared{}) {
		f.Lambda = typical
	}
	return f
}

func (f ChiSquared) start(width, _ int) (reducers.Reducer, error) {
	return reducers.ChiSquared(cmp.Or(f.Lambda, 1), f.Radius),
		cmp.Or(checkPriceOrRadius(f.Lambda, f.Radius), checkScalar("ChiSquared", width))
}

// checkPriceOrRadius verifies the two settings of a divergence.
func checkPriceOrRadius(lambda, radius float64) error {
	switch {
	case lambda != 0 && radius != 0:
		return fmt.Errorf("Lambda is %v and Radius is %v; give only one, since each determines the other", lambda, radius)
	case radius != 0:
		return checkPositive(setting{"the radius", radius})
	}
	return checkPositive(setting{"lambda", cmp.Or(lambda, 1)})
}
