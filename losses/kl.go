package losses

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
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

func (f KL) start(width, _ int) (reducer, error) {
	err := cmp.Or(checkPriceOrRadius(f.Lambda, f.Radius), checkScalar("KL", width))
	if f.Radius != 0 {
		return &klBall{radius: f.Radius}, err
	}
	return &logMeanExp{lambda: cmp.Or(f.Lambda, 1)}, err
}

// A priced reducer has a λ: the given one, or the one that its last set called for.
type priced interface{ price() float64 }

type klBall struct {
	logMeanExp
	radius float64
	gaps   []float64 // the losses, moved into [−1, 0]
}

func (r *klBall) reduce(s set, weight float64) (float64, error) {
	if !kernel.AllFinite(s.outcomes) {
		return math.NaN(), nil
	}
	top, span := spanOf(s.outcomes)
	var ties float64
	for _, v := range s.outcomes {
		if v == top {
			ties++
		}
	}
	if r.radius >= math.Log(float64(len(s.outcomes))/ties) { // all weight can go to the top
		for i, v := range s.outcomes {
			if v == top {
				s.cotangents[i] += weight / ties
			}
		}
		r.lambda = 0
		return top, nil
	}
	r.gaps = resize(r.gaps, len(s.outcomes))
	for i, v := range s.outcomes {
		r.gaps[i] = (v - top) / span
	}
	r.lambda = max(span/r.tilt(), math.SmallestNonzeroFloat64)
	value, err := r.logMeanExp.reduce(s, weight)
	return value + r.lambda*r.radius, err
}

// tilt returns the θ at which weights in proportion to exp(θ·gap) lie on the edge
// of the ball. Their divergence rises with ln θ at the rate θ²·Var(gap), and is
// about half of that for a small θ, which gives the start.
func (r *klBall) tilt() float64 {
	n := float64(len(r.gaps))
	r.weights = resize(r.weights, len(r.gaps))
	mean := kernel.Sum(r.gaps) / n
	start := (math.Log(2*r.radius) - math.Log(kernel.Dot(r.gaps, r.gaps)/n-mean*mean)) / 2
	const steepest = 700 // e to this power is finite
	return math.Exp(min(steepest, rootOfIncreasing(func(logTilt float64) (excess, slope float64) {
		if logTilt > steepest {
			return 0, 0
		}
		tilt := math.Exp(logTilt)
		kernel.Scale(r.weights, tilt, r.gaps)
		kernel.Exp(r.weights, r.weights)
		sum := kernel.Sum(r.weights)
		kernel.Mul(r.weights, r.weights, r.gaps)
		first, second := kernel.Sum(r.weights)/sum, kernel.Dot(r.weights, r.gaps)/sum
		return tilt*first - math.Log(sum/n) - r.radius, tilt * tilt * (second - first*first)
	}, start, 2, 1e-14+1e-10*r.radius)))
}
