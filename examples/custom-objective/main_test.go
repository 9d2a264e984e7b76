package main

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
)

func TestTheProblemConformsAndGivesTheTrueSlope(t *testing.T) {
	problem, err := newProblem()
	if err != nil {
		t.Fatal(err)
	}
	if err := mlmctest.Check(problem, []float64{0.5, 0.5}, mlmctest.Options{}); err != nil {
		t.Error(err)
	}
	// Noise with the dose's own variance halves the slope.
	for want, e := range map[float64]mlmc.Estimator{0.7: mlmc.Auto{}, 0.35: mlmc.Plain{}} {
		if got, err := slope(problem, e); err != nil || math.Abs(got-want) > 0.02 {
			t.Errorf("%T gives %v, %v; want %v", e, got, err, want)
		}
	}
}
