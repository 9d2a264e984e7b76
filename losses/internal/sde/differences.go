package sde

import "math"

// addSlopes adds to each of grad the derivative of f with respect to that element of v, by a central
// difference. The function reads v, which is put back as it was.
//
// The step is a 100,000th of the element. In float64 that leaves about nine good digits of a smooth
// function, which is more than a network has.
func addSlopes(grad, v []float64, f func() float64) {
	for i, at := range v {
		h := 1e-5 * (math.Abs(at) + 0.01)
		v[i] = at + h
		above := f()
		v[i] = at - h
		below := f()
		v[i] = at
		grad[i] += (above - below) / (2 * h)
	}
}
