package trainers

import (
	"cmp"
	"math"
	"sort"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A bgoSchedule is BGO made concrete for a problem and a number of steps.
type bgoSchedule struct {
	BGO
	problem   mlmc.Oracle
	estimator mlmc.Perturbed
	size      float64 // η₀
}

// phase returns the i with N_i < step ≤ N_(i+1), where N_i = N − ⌈N/2^i⌉ and the
// last step is a phase of its own (the paper's eq. 16). RSG-BGO has one phase.
func (s bgoSchedule) phase(step int64) (i int) {
	for !s.RandomIterate && s.left(i) > 1 && step > s.Steps-s.left(i+1) {
		i++
	}
	return i
}

// left returns ⌈N/2^i⌉, the steps that remain when phase i begins.
func (s bgoSchedule) left(i int) int64 { return (s.Steps-1)>>i + 1 }

// factor is the [Schedule]: γ/γ₀.
func (s bgoSchedule) factor(step int64, _ float64) float64 {
	power := 2.0 / 3
	if s.BoundedVariance {
		power = 0.5
	}
	return math.Ldexp(math.Pow(float64(s.Steps), -power), -s.phase(step))
}

// at returns η and m. The batch is a float, as it can exceed every integer.
func (s bgoSchedule) at(step int64) (size, batch float64) {
	n, doubled := float64(s.Steps), math.Ldexp(1, s.phase(step))
	switch {
	case s.BoundedVariance && s.RandomIterate:
		size, batch = 1/math.Sqrt(n), n*n
	case s.BoundedVariance:
		size, batch = 1/(doubled*n), (doubled*n)*(doubled*n)*(doubled*n)
	case s.Growth > 0:
		size, batch = math.Pow(n, -1.0/6), math.Pow(float64(step), s.Growth)
	default:
		size, batch = math.Pow(doubled, -0.25)*math.Pow(n, -1.0/6), doubled*n
	}
	return s.size * size, math.Ceil(cmp.Or(s.BatchFactor, 1) * batch)
}

// perturbation is [mlmc.Perturbed].Vary.
func (s bgoSchedule) perturbation(step int64) (size float64, batch int64) {
	if step > s.Steps {
		return 0, 0
	}
	size, m := s.at(step)
	return size, int64(m)
}

func (s bgoSchedule) stepCost(step int64) float64 {
	_, batch := s.at(step)
	if batch > 1<<60 {
		return min(2*batch, 1e250)
	}
	return s.estimator.Cost(s.problem, int64(batch))
}

// surveySamples returns what is set aside to find a learning rate.
func (s bgoSchedule) surveySamples() float64 {
	if s.Rate > 0 {
		return 0
	}
	return min(24*s.stepCost(1), max(math.Floor(s.stepsCost()/20), 1.5*s.estimator.Cost(s.problem, 1)))
}

// cost returns the most samples that the whole run draws.
func (s bgoSchedule) cost() float64 { return s.surveySamples() + s.stepsCost() }

// stepsCost returns the samples of all steps. The batch never shrinks, so it finds
// each stretch of equal batches by bisection.
func (s bgoSchedule) stepsCost() (total float64) {
	for step := int64(1); step <= s.Steps; {
		_, batch := s.at(step)
		stretch := int64(sort.Search(int(s.Steps-step+1), func(i int) bool {
			_, later := s.at(step + int64(i))
			return later > batch
		}))
		if batch > 1<<16 && s.Growth > 0 { // too many stretches to visit: round up by a thousandth
			stretch = min(max(stretch, step/1000), s.Steps-step+1)
		}
		step += stretch
		total += float64(stretch) * s.stepCost(step-1)
	}
	return total
}

// longest returns the most steps that the budget pays for, or the fewest that
// there can be.
func (s bgoSchedule) longest(budget int64) int64 {
	affordable := func(steps int64) bool {
		s.Steps = steps
		return steps <= mostBGOSteps && s.cost() <= float64(budget)
	}
	steps := int64(fewestBGOSteps)
	for affordable(2 * steps) {
		steps *= 2
	}
	for more := steps / 2; more > 0; more /= 2 {
		if affordable(steps + more) {
			steps += more
		}
	}
	return steps
}
