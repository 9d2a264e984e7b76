package main

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
)

func TestTheSimulatorConformsAndFindsTheBestSetting(t *testing.T) {
	if err := mlmctest.Check(simulator, []float64{0.5}, mlmctest.Options{}); err != nil {
		t.Error(err)
	}
	result, err := train()
	if err != nil {
		t.Fatal(err)
	}
	// Level 0 alone would give 16/15, which is 0.09 too low.
	if math.Abs(result.Params[0]-best) > 0.005 {
		t.Errorf("x = %v, want %v", result.Params[0], best)
	}
}
