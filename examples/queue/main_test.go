package main

import (
	"math"
	"testing"
)

func TestSimulationConfirmsTheProfit(t *testing.T) {
	p, err := choose(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if p.exact >= 0 || p.estimate.Exact || math.Abs(p.estimate.Mean-p.exact) > 4*p.estimate.StdErr {
		t.Errorf("got %+v", p)
	}
}
