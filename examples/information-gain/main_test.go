package main

import (
	"math"
	"testing"
)

func TestTheTimeAndTheGainMatchTheClosedForm(t *testing.T) {
	time, gain := design()
	if exact := math.Log1p(25/math.E/math.E) / 2; math.Abs(time-1) > 0.03 || math.Abs(gain-exact) > 0.01 {
		t.Errorf("the time is %v and the gain %v; want 1 and %v", time, gain, exact)
	}
}
