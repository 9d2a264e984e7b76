package trainers

import (
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A Schedule gives the factor on the learning rate of a step. Steps count from
// 1. Spent is the share of the budget that was used before the step, and stays
// 0 in a run without a budget.
type Schedule func(step int64, spent float64) float64

// Constant keeps the rate.
func Constant(int64, float64) float64 { return 1 }

// Cosine lowers the rate to zero along half a cosine as the budget is spent.
func Cosine(_ int64, spent float64) float64 { return (1 + math.Cos(math.Pi*spent)) / 2 }

// InverseSqrt divides the rate by √step, the classical choice for convex
// problems.
func InverseSqrt(step int64, _ float64) float64 { return 1 / math.Sqrt(float64(step)) }

// Inverse divides the rate by the step's number, as Robbins and Monro did. It
// suits strongly convex problems, with a rate near 1/μ.
func Inverse(step int64, _ float64) float64 { return 1 / float64(step) }

// Warmup returns s with the rate rising linearly over the first steps.
func Warmup(steps int64, s Schedule) Schedule {
	return func(step int64, spent float64) float64 {
		return float64(min(step, max(1, steps))) / float64(max(1, steps)) * s(step, spent)
	}
}

// defaultSchedule lets the rate decay unless the estimator itself reduces the
// noise as the gradient shrinks.
func defaultSchedule(method mlmc.Method, warmup int64) Schedule {
	switch {
	case method.Controlled && method.StepLimit == 0:
		return Constant
	case warmup <= 0:
		return Cosine
	}
	return func(step int64, spent float64) float64 {
		return min(1, max(float64(step)/float64(warmup), 10*spent)) * Cosine(step, spent)
	}
}
