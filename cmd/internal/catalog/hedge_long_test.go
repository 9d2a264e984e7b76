//go:build long

package catalog_test

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
)

// hedged trains a hedge with the defaults, and returns its metrics.
func hedged(t *testing.T, args string) func(string) float64 {
	s := droTrain(t, "hedge", args+" --seed 1", "")
	get := s.Metrics.Get
	t.Logf("%s: price %.6g ± %.2g, risk %.6g ± %.2g, delta %.6g, Whalley-Wilmott %.6g, no hedge %.5g; trained in %.1f s",
		args, get("price"), get("price_se"), get("risk"), get("risk_se"), get("delta_risk"), get("whalley_wilmott_risk"), get("unhedged_risk"), s.Seconds)
	return get
}

// The optima are from dynamic programming.
func TestLongHedgesWithCosts(t *testing.T) {
	const option = "--maturity 0.08 --dates 20 --aversion 50 --cost "
	const least = 0.032376
	get := hedged(t, option+"0.01")
	if risk := get("risk"); risk < least-4*get("risk_se") || risk > 1.003*least || risk > 0.95*get("whalley_wilmott_risk") {
		t.Errorf("the risk is %v; want it within 0.3%% of %v, and 5%% below Whalley and Wilmott's", risk, least)
	}
	if get := hedged(t, option+"0.001"); get("risk") >= get("whalley_wilmott_risk") || get("risk") < 0.024482-4*get("risk_se") {
		t.Errorf("the risk is %v, and the least 0.024482", get("risk"))
	}
}

func TestLongHedgesInHestonsMarket(t *testing.T) {
	for market, want := range map[string]struct{ price, error float64 }{
		"0.04,0.04,2,0.3,-0.7": {7.615747, 2.659}, "0.0175,0.0398,1.5768,0.5751,-0.5711": {5.785155, 7.210},
	} {
		if get := hedged(t, "--spot 100 --heston "+market); math.Abs(get("risk")/want.error-1) > 0.015 || math.Abs(get("price")/want.price-1) > 0.003 {
			t.Errorf("%s: want %+v", market, want)
		}
	}
}

func TestLongHedgesOfExotics(t *testing.T) {
	testkit.SkipIfShort(t)
	for payoff, price := range map[string]float64{
		"asian": 5.857493, "lookback": 17.389445, "down-and-out --barrier 90": 9.181726, "exchange": 10.524316,
	} {
		if get := hedged(t, "--spot 100 --rate 0.05 --payoff "+payoff); math.Abs(get("price")/price-1) > 0.002 || get("risk") >= min(get("delta_risk"), get("unhedged_risk")) {
			t.Errorf("%s: want the price %v, and less risk than the others", payoff, price)
		}
	}
}

// A digital's own delta is all but the best hedge at 50 dates, so training can only match it.
func TestLongHedgeOfADigital(t *testing.T) {
	if get := hedged(t, "--spot 100 --rate 0.05 --payoff digital"); math.Abs(get("price")/0.532325-1) > 0.002 || get("risk") > 1.005*get("delta_risk") {
		t.Error("want the price 0.532325, and the risk of the digital's delta")
	}
}

func TestLongHedgesOfShares(t *testing.T) {
	for _, share := range []string{"XOM", "AAPL"} {
		get := hedged(t, "--spot 100 --assets "+share+" --data "+publicdata.Path(t, "stock_prices.csv"))
		if get("risk") > get("delta_risk")+2*get("risk_se") {
			t.Errorf("%s: the hedge is clearly worse than the delta", share)
		}
	}
}
