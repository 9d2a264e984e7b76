package main

import "testing"

func TestTheMarketFitsAndTheHedgeBeatsTheDelta(t *testing.T) {
	if volRMSE, c := run(t.Context(), 2_000_000); volRMSE > 0.5 || c.Price > 0.95*c.Delta.Risk {
		t.Errorf("the market's error is %v; the price is %v, and the delta's risk %v", volRMSE, c.Price, c.Delta.Risk)
	}
}
