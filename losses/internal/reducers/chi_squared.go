package reducers

import (
	"cmp"
	"math"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// ChiSquared returns the reducer of the worst reweighting within a χ² divergence, or at the
// price λ for it if the radius is 0.
func ChiSquared(lambda, radius float64) Reducer { return &chiSquared{radius: radius, lambda: lambda} }

type chiSquared struct {
	radius, lambda float64
	active         []float64 // scratch
}

func (r *chiSquared) Price() float64 { return r.lambda }

// Reduce finds the losses that keep a weight. If k of n do, with mean m and a sum
// of squares S about it, then dQ/dP = n/k + (v − m)/λ for each of them, and
// 2D = n/k − 1 + S/(n·λ²). Those that this makes negative have no weight in the
// solution either, so they are dropped until there are none.
func (r *chiSquared) Reduce(s Set, weight float64) (float64, error) {
	if !kernel.AllFinite(s.Outcomes) {
		return math.NaN(), nil
	}
	// Moved into [−1, 0], the losses have squares that cannot overflow.
	top, span := spanOf(s.Outcomes)
	span = cmp.Or(span, 1)
	active := buffer.Resize(r.active, len(s.Outcomes))
	for i, v := range s.Outcomes {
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
	for i, v := range s.Outcomes {
		if v = (v - top) / span; v >= least {
			s.Cotangents[i] += weight / n * max(0, ratio+(v-mean)*slope)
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
