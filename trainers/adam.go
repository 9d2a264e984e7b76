package trainers

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/blocks"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Adam is the optimizer of Kingma and Ba (2015). At step t,
//
//	m ← β₁·m + (1−β₁)·g,  v ← β₂·v + (1−β₂)·g²,
//	x ← x − Rate · m̂/(√v̂ + ε),  m̂ = m/(1−β₁ᵗ),  v̂ = v/(1−β₂ᵗ).
//
// The gradient is first divided by [mlmc.Hints].Scale, so that ε means the same
// whatever the objective's units. Under [mlmc.Hints].Isotropic, g² is the mean
// over all coordinates.
type Adam struct {
	Rate    float64 // the default is [mlmc.Hints].Rate
	Beta1   float64 // the default is 0.9
	Beta2   float64 // the default is 0.999
	Epsilon float64 // the default is 1e-8
	// NoMomentum makes β₁ zero, so that a step follows the newest gradient alone.
	NoMomentum bool
	// NoDecay keeps a [Config].WeightDecay of 0 from meaning that of [mlmc.Hints].
	NoDecay bool
}

func (o Adam) plan(problem mlmc.Oracle, c *Config) (optimizerPlan, error) {
	hints, beta1 := mlmc.HintsOf(problem), cmp.Or(o.Beta1, 0.9)
	if o.NoMomentum {
		beta1 = 0
	}
	if o.NoMomentum && o.Beta1 != 0 {
		return optimizerPlan{}, fmt.Errorf("both NoMomentum and a Beta1 of %v were given to Adam; give only one", o.Beta1)
	}
	if !o.NoDecay && c.Tolerance == 0 {
		c.WeightDecay = cmp.Or(c.WeightDecay, hints.WeightDecay)
	}
	start := func(sampler *mlmc.Sampler, x []float64, state *State) (Update, float64, error) {
		s := &adam{
			beta1: beta1, beta2: cmp.Or(o.Beta2, 0.999), epsilon: cmp.Or(o.Epsilon, 1e-8), unit: 1 / hints.Scale,
			mean: state.Vector("adam.mean", len(x)), square: state.Vector("adam.square", len(x)), parallel: sampler.Parallel(),
		}
		state.Setting("Adam", fmt.Sprintf("beta1 %v, beta2 %v, epsilon %v", s.beta1, s.beta2, s.epsilon))
		if hints.Isotropic {
			return s.isotropicStep, cmp.Or(o.Rate, hints.Rate), nil
		}
		return s.step, cmp.Or(o.Rate, hints.Rate), nil
	}
	// Adam's own averaging tolerates more noise than SGD does.
	return optimizerPlan{name: "adam", noise: 1, vectors: 2, start: start}, cmp.Or(
		checkRange("learning rate", o.Rate, math.Inf(1)), checkRange("epsilon of Adam", o.Epsilon, math.Inf(1)),
		checkRange("beta1 of Adam", o.Beta1, 1), checkRange("beta2 of Adam", o.Beta2, 1),
	)
}

type adam struct {
	beta1, beta2, epsilon float64
	unit                  float64 // of the gradient
	mean, square          []float64
	parallel              mlmc.Parallel
}

func (s *adam) step(x, grad []float64, rate float64, step int64) {
	// Both corrections are moved out of the loop, into the rate and ε.
	correction := math.Sqrt(1 - math.Pow(s.beta2, float64(step)))
	c := kernel.AdamCoefficients{
		Unit: s.unit, Beta1: s.beta1, Beta2: s.beta2,
		Rate: rate * correction / (1 - math.Pow(s.beta1, float64(step))), Epsilon: s.epsilon * correction,
	}
	if blocks.Count(len(x)) == 1 {
		kernel.AdamStep(x, grad, s.mean, s.square, c)
		return
	}
	s.parallel.Run(blocks.Count(len(x)), func(_, i int) {
		kernel.AdamStep(blocks.Of(x, i), blocks.Of(grad, i), blocks.Of(s.mean, i), blocks.Of(s.square, i), c)
	})
}

func (s *adam) isotropicStep(x, grad []float64, rate float64, step int64) {
	square := &s.square[0]
	*square = s.beta2**square + (1-s.beta2)*s.unit*s.unit*floats.Dot(grad, grad)/float64(len(x))
	floats.Scale(s.beta1, s.mean)
	floats.AddScaled(s.mean, (1-s.beta1)*s.unit, grad)
	size := math.Sqrt(*square/(1-math.Pow(s.beta2, float64(step)))) + s.epsilon
	floats.AddScaled(x, -rate/(1-math.Pow(s.beta1, float64(step)))/size, s.mean)
}
