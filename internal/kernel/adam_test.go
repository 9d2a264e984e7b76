package kernel

import (
	"math"
	"slices"
	"testing"
)

var someAdam = AdamCoefficients{Unit: 0.25, Beta1: 0.9, Beta2: 0.999, Rate: 0.01, Epsilon: 1e-3}

func TestAdamStep(t *testing.T) {
	EachPath(func(path Path) {
		atEveryLength(t, func(a *arena[float64], n int) {
			x, grad, mean, square := a.slice(n), a.slice(n), a.slice(n), a.slice(n)
			Abs(square, square)
			oldX, oldMean, oldSquare := slices.Clone(x), slices.Clone(mean), slices.Clone(square)
			AdamStep(x, grad, mean, square, someAdam)
			for i := range x {
				g := grad[i] / 4
				m, v := 0.9*oldMean[i]+0.1*g, 0.999*oldSquare[i]+0.001*g*g
				want := oldX[i] - 0.01*m/(math.Sqrt(v)+1e-3)
				if !near(mean[i], m, 1e-15) || !near(square[i], v, 1e-15) || !near(x[i], want, 1e-14) {
					t.Fatalf("%s: at %d of %d, x, mean and square are %v, %v, %v, want %v, %v, %v",
						path, i, n, x[i], mean[i], square[i], want, m, v)
				}
			}
		})
	})
}

func TestAdamStepAtTheEdges(t *testing.T) {
	nan := math.NaN()
	EachPath(func(path Path) {
		x, mean, square := []float64{1, 1, 1}, []float64{1e-100, -1e-100, 0}, []float64{1e-200, 0, 0}
		AdamStep(x, []float64{0, 0, nan}, mean, square, someAdam)
		got, want := slices.Concat(x, mean, square), []float64{1, 1, nan, 0, 0, nan, 1e-200, 1e-200, nan}
		if !slices.EqualFunc(got, want, same) {
			t.Errorf("%s: x, mean and square are %v, want %v", path, got, want)
		}
	})
}
