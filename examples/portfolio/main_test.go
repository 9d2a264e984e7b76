package main

import (
	"testing"

	"github.com/nestgrad/nestgrad/losses"
)

func TestATailRiskShunsTheCrash(t *testing.T) {
	returns, err := scenarios(10_000)
	if err != nil {
		t.Fatal(err)
	}
	mild, err := safest(returns, losses.Shortfall{Beta: 2})
	if err != nil {
		t.Fatal(err)
	}
	wary, err := safest(returns, losses.CVaR{Alpha: 0.99})
	if err != nil || mild[1] < 0.4 || wary[1] > 0.2 {
		t.Errorf("a mild risk gives the weights %.2f, and the worst 1%% gives %.2f (%v)", mild, wary, err)
	}
}
