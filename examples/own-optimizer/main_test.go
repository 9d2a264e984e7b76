package main

import (
	"math"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/trainers"
)

func TestTheResumedRunFindsTheLeastVariance(t *testing.T) {
	first, second, err := trainInTwoParts(t.Context(), t.TempDir())
	if err != nil || first.Stop != trainers.StopInterrupted {
		t.Fatalf("the first part gives %+v, %v", first, err)
	}
	// With equal means, CVaR is least where the variance is: at weights in the ratio 4 to 1.
	if math.Abs(second.Params[0]-0.8) > 0.02 {
		t.Errorf("the weights are %v, want 0.8 and 0.2", second.Params)
	}
	if unbroken, err := train(t.Context(), ""); err != nil || !slices.Equal(second.Params, unbroken.Params) {
		t.Errorf("the resumed run ends at %v, and an unbroken one with %+v, %v", second.Params, unbroken, err)
	}
}
