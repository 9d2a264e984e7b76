package trainers_test

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// slope is the sum of its parameters.
type slope struct{ dim int }

func (s slope) Spec() mlmc.Spec    { return mlmc.Spec{Dim: s.dim} }
func (slope) Cost(int, bool) int64 { return 1 }

func (slope) Sample(grad, _ []float64, draws []mlmc.Draw) (float64, error) {
	for i := range grad {
		grad[i] += float64(len(draws))
	}
	return 0, nil
}

// Under a constant gradient, each of Adam's steps is as long as the rate.
func TestWorkersShareAdamsPassOverManyParameters(t *testing.T) {
	for workers := 1; workers <= 3; workers++ {
		result, err := trainers.Train(t.Context(), slope{100_003}, trainers.Config{
			Estimator: mlmc.Plain{Batch: 1}, Optimizer: trainers.Adam{Rate: 1}, Schedule: trainers.Constant, Budget: 5, Workers: workers,
		})
		if err != nil {
			t.Fatal(err)
		}
		for i, x := range result.Params {
			if math.Abs(x+5) > 1e-6 {
				t.Fatalf("with %d workers, parameter %d is %v, want −5", workers, i, x)
			}
		}
	}
}
