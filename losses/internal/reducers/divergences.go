package reducers

import (
	"cmp"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// KL returns the reducer of the worst reweighting within a Kullback-Leibler divergence, or
// at the price λ for it if the radius is 0.
func KL(lambda, radius float64) Reducer {
	if radius == 0 {
		return &logMeanExp{lambda: lambda}
	}
	return &klBall{radius: radius}
}

type klBall struct {
	logMeanExp
	radius float64
	gaps   []float64 // the losses, moved into [−1, 0]
}

func (r *klBall) Reduce(s Set, weight float64) (float64, error) {
	if !kernel.AllFinite(s.Outcomes) {
		return math.NaN(), nil
	}
	top, span := spanOf(s.Outcomes)
	var ties float64
	for i, v := range s.Outcomes {
		if v == top {
			ties += s.weight(i)
		}
	}
	if r.radius >= math.Log(float64(len(s.Outcomes))/ties) { // all weight can go to the top
		for i, v := range s.Outcomes {
			if v == top {
				s.Cotangents[i] += weight * s.weight(i) / ties
			}
		}
		r.lambda = 0
		return top, nil
	}
	r.gaps = buffer.Resize(r.gaps, len(s.Outcomes))
	for i, v := range s.Outcomes {
		r.gaps[i] = (v - top) / span
	}
	r.lambda = max(span/r.tilt(s), math.SmallestNonzeroFloat64)
	value, err := r.logMeanExp.Reduce(s, weight)
	return value + r.lambda*r.radius, err
}

// tilt returns the θ at which weights in proportion to exp(θ·gap) lie on the edge
// of the ball. Their divergence rises with ln θ at the rate θ²·Var(gap), and is
// about half of that for a small θ, which gives the start.
func (r *klBall) tilt(s Set) float64 {
	n := float64(len(r.gaps))
	r.weights = buffer.Resize(r.weights, len(r.gaps))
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
		s.weigh(r.weights)
		sum := kernel.Sum(r.weights)
		kernel.Mul(r.weights, r.weights, r.gaps)
		first, second := kernel.Sum(r.weights)/sum, kernel.Dot(r.weights, r.gaps)/sum
		return tilt*first - math.Log(sum/n) - r.radius, tilt * tilt * (second - first*first)
	}, start, 2, 1e-14+1e-10*r.radius)))
}

// SharedKL returns the reducer λ·ρ + λ·ln(mean of exp(v/λ)) for a λ that all sets share. It
// cannot be found within one set, so it is trained, as ln(λ/first).
func SharedKL(first, radius float64) Reducer { return &trainedLambda{first: first, radius: radius} }

type trainedLambda struct {
	logMeanExp
	first, radius float64
	slope         float64 // with respect to ln λ
}

func (*trainedLambda) Params() int { return 1 }

func (r *trainedLambda) Prepare(c Call) { r.lambda, r.slope = r.first*math.Exp(c.Params[0]), 0 }

func (r *trainedLambda) AddGradient(grad []float64, scale float64) { grad[0] += scale * r.slope }

// Reduce uses that the value is homogeneous of degree 1 in the losses and λ
// together. So λ·∂ψ/∂λ = ψ − Σ v·∂ψ/∂v, which is λ times what the adversary
// leaves unspent of the radius.
func (r *trainedLambda) Reduce(s Set, weight float64) (float64, error) {
	value, err := r.logMeanExp.Reduce(s, weight)
	value += r.lambda * r.radius
	tilted := s.Outcomes[0]
	if len(s.Outcomes) > 1 {
		tilted = kernel.Dot(r.weights, s.Outcomes) / kernel.Sum(r.weights)
	}
	r.slope += weight * (value - tilted)
	return value, err
}

// ChiSquared returns the reducer of the worst reweighting within a χ² divergence, or at the
// price λ for it if the radius is 0.
func ChiSquared(lambda, radius float64) Reducer { return &chiSquared{radius: radius, lambda: lambda} }

type chiSquared struct {
	radius, lambda float64
	active         []weighted // scratch
}

type weighted struct{ value, weight float64 }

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
		active[i] = weighted{(v - top) / span, s.weight(i)}
	}
	r.active = active
	n, least := float64(len(active)), math.Inf(-1)
	var ratio, mean, variance, slope float64 // n/k, m, S/n and 1/λ
	for dropped := true; dropped; {
		var k, sum float64
		for _, a := range active {
			k, sum = k+a.weight, sum+a.weight*a.value
		}
		ratio, mean, variance = n/k, sum/k, 0
		for _, a := range active {
			variance += a.weight * (a.value - mean) * (a.value - mean)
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
		for _, a := range active {
			if active[kept] = a; a.value >= least {
				kept++
			}
		}
		active, dropped = active[:kept], kept < len(active)
	}
	for i, v := range s.Outcomes {
		if v = (v - top) / span; v >= least {
			s.Cotangents[i] += weight * s.weight(i) / n * max(0, ratio+(v-mean)*slope)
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

// spanOf returns the greatest of some values, and how far the least is below it.
func spanOf(values []float64) (top, span float64) {
	top = kernel.Max(values)
	return top, top - slices.Min(values)
}
