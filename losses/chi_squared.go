package losses

import (
	"cmp"

	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
)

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
