package kernel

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
