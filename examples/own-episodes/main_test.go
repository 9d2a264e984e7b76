package main

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/losses"
)

func TestTheCautiousShopKeepsMoreThanTheNewsvendor(t *testing.T) {
	// The least mean cost is at the demand's quantile ¾, and is that much a day.
	want := math.Log(4)
	neutral, value, err := stock(t.Context(), losses.Mean{})
	if err != nil || math.Abs(neutral-want) > 0.05 || math.Abs(value.Mean-7*want) > 4*value.StdErr {
		t.Errorf("the stock is %v and the cost %+v, %v; want %v and %v", neutral, value, err, want, 7*want)
	}
	if cautious, _, err := stock(t.Context(), losses.CVaR{}); err != nil || cautious < neutral+0.3 {
		t.Errorf("under CVaR the stock is %v, %v", cautious, err)
	}
}
