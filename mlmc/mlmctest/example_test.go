package mlmctest_test

import (
	"fmt"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
)

// The derivative of (x − ξ)² is 2·(x − ξ). Check finds the oracle that forgets the 2. Its error
// then gives the gradient's slope beside that of finite differences.
func ExampleCheck() {
	withFactor := func(factor float64) mlmc.Oracle {
		return mlmc.FromFunc(mlmc.Spec{Dim: 1}, func(grad, x []float64, d mlmc.Draw) (float64, error) {
			stream := d.Key.Stream()
			miss := x[0] - stream.Normal()
			grad[0] = factor * miss
			return miss * miss, nil
		})
	}
	for _, factor := range []float64{2, 1} {
		err := mlmctest.Check(withFactor(factor), []float64{0.7}, mlmctest.Options{})
		fmt.Println("factor", factor, "passes:", err == nil)
	}
	// Output:
	// factor 2 passes: true
	// factor 1 passes: false
}
