package autodiff

import "math/rand/v2"

// A Param is a named tensor within a program's parameter vector.
type Param struct {
	Name   string
	Shape  []int // empty for a scalar
	Offset int   // where its elements start, in row-major order
}

// Size returns the number of elements.
func (p Param) Size() int { return product(p.Shape) }

// An Initializer draws the starting value of one element of a parameter. It
// must take all its randomness from rng.
type Initializer func(rng *rand.Rand) float64

// Fill starts every element at v.
func Fill(v float64) Initializer {
	return func(*rand.Rand) float64 { return v }
}

// Uniform draws from the interval [−bound, bound).
func Uniform(bound float64) Initializer {
	return func(rng *rand.Rand) float64 { return bound * (2*rng.Float64() - 1) }
}

// Normal draws from the normal distribution with mean 0 and the given standard
// deviation.
func Normal(stdDev float64) Initializer {
	return func(rng *rand.Rand) float64 { return stdDev * rng.NormFloat64() }
}
