package kernel

import "math"

// AdamStep updates the moments mean and square with grad, and moves x:
//
//	g := Unit·grad[i]
//	mean[i] = Beta1·mean[i] + (1−Beta1)·g
//	square[i] = Beta2·square[i] + (1−Beta2)·g²
//	x[i] −= Rate·mean[i] / (√square[i] + Epsilon)
//
// To keep clear of subnormal numbers, a mean below 1e-100 in size becomes 0,
// and a square below 1e-200 is stored as 1e-200.
func AdamStep(x, grad, mean, square []float64, c AdamCoefficients) {
	active[float64]().adam(x, like(x, grad), like(x, mean), like(x, square), c)
}

func adamGo(x, grad, mean, square []float64, c AdamCoefficients) {
	for i := range x {
		g := c.Unit * grad[i]
		m := c.Beta1*mean[i] + (1-c.Beta1)*g
		v := c.Beta2*square[i] + (1-c.Beta2)*(g*g)
		if math.Abs(m) < smallestMean {
			m = 0
		}
		mean[i], square[i] = m, max(v, smallestSquare)
		x[i] -= c.Rate * m / (math.Sqrt(v) + c.Epsilon)
	}
}
