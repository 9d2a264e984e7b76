package losses

import (
	"cmp"
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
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

func (f ChiSquared) start(width, _ int) (reducer, error) {
	return &chiSquared{radius: f.Radius, lambda: cmp.Or(f.Lambda, 1)},
		cmp.Or(checkPriceOrRadius(f.Lambda, f.Radius), checkScalar("ChiSquared", width))
}

type chiSquared struct {
	radius, lambda float64
	active         []float64 // scratch
}

func (r *chiSquared) price() float64 { return r.lambda }

// reduce finds the losses that keep a weight. If k of n do, with mean m and a sum
// of squares S about it, then dQ/dP = n/k + (v − m)/λ for each of them, and
// 2D = n/k − 1 + S/(n·λ²). Those that this makes negative have no weight in the
// solution either, so they are dropped until there are none.
func (r *chiSquared) reduce(s set, weight float64) (float64, error) {
	if !kernel.AllFinite(s.outcomes) {
		return math.NaN(), nil
	}
	// Moved into [−1, 0], the losses have squares that cannot overflow.
	top, span := spanOf(s.outcomes)
	span = cmp.Or(span, 1)
	active := resize(r.active, len(s.outcomes))
	for i, v := range s.outcomes {
		active[i] = (v - top) / span
	}
	r.active = active
	n, least := float64(len(active)), math.Inf(-1)
	var ratio, mean, variance, slope float64 // n/k, m, S/n and 1/λ
	for dropped := true; dropped; {
		k := float64(len(active))
		ratio, mean, variance = n/k, kernel.Sum(active)/k, 0
		for _, v := range active {
			variance += (v - mean) * (v - mean)
		}
		if variance /= n; variance == 0 {
			slope = 0
			break
		}
		if slope = span / r.lambda; r.radius > 0 {
			slope = math.Sqrt(max(0, 2*r.radius+(1-ratio)) / variance)
		}
		least = max(least, mean-ratio/slope)
		kept := 0
		for _, v := range active {
			if active[kept] = v; v >= least {
				kept++
			}
		}
		active, dropped = active[:kept], kept < len(active)
	}
	for i, v := range s.outcomes {
		if v = (v - top) / span; v >= least {
			s.cotangents[i] += weight / n * max(0, ratio+(v-mean)*slope)
		}
	}
	if r.radius == 0 {
		return top + span*(mean+variance*slope/2) - r.lambda*(ratio-1)/2, nil
	}
	if r.lambda = 0; slope > 0 {
		r.lambda = span / slope
	}
	return top + span*(mean+variance*slope), nil
}
