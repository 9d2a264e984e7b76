package main

import "testing"

func TestTheHedgeLowersTheRisk(t *testing.T) {
	c, err := hedge(t.Context(), 1_000_000)
	if err != nil || c.Price > 0.9*c.Unhedged.Risk {
		t.Errorf("the price is %v, and the risk with no hedge %v; error: %v", c.Price, c.Unhedged.Risk, err)
	}
}
