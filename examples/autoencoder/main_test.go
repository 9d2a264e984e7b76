package main

import (
	"math"
	"testing"
)

// No model can have a greater mean log-likelihood than the points' own density has.
func TestTheBoundComesCloseToTheTrueDensitys(t *testing.T) {
	const step = 0.2
	var best float64
	for x := -6.0; x < 6; x += step {
		for y := -3.0; y < 14; y += step {
			var density float64
			for z := -6.0; z < 6; z += step / 4 {
				density += math.Exp(-z*z/2-2*(x-z)*(x-z)-2*(y-z*z/2)*(y-z*z/2)) * step / 4 / math.Sqrt(2*math.Pi) / (math.Pi / 2)
			}
			best += density * math.Log(max(density, 1e-300)) * step * step
		}
	}
	if loss := train(); math.Abs(-loss.Mean-best) > 0.02+4*loss.StdErr || loss.StdErr > 0.025 {
		t.Errorf("the bound is %v ± %v, and the true density has %v", -loss.Mean, loss.StdErr, best)
	}
}
