package main

import (
	"math"
	"testing"
)

func TestThePutIsPricedAndHedged(t *testing.T) {
	strategy, b, err := hedge()
	if err != nil {
		t.Fatal(err)
	}
	if formula := 100 * math.Erf(0.1/math.Sqrt2); math.Abs(strategy.Price/formula-1) > 0.01 || b.MSE > 1.5*b.BlackScholesMSE {
		t.Errorf("the price is %v, want %v; the backtest gives %+v", strategy.Price, formula, b)
	}
}
