package catalog

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

func TestHestonsCallsHaveTheirKnownPrices(t *testing.T) {
	for h, prices := range map[losses.Heston][3]float64{
		{V0: 0.04, Theta: 0.04, Kappa: 2, Xi: 0.3, Rho: -0.7}:                {21.651587, 7.615747, 1.240595},
		{V0: 0.0175, Theta: 0.0398, Kappa: 1.5768, Xi: 0.5751, Rho: -0.5711}: {21.236639, 5.785155, 0.482828},
	} {
		for i, strike := range []float64{0.8, 1, 1.2} {
			if got := 100 * hestonCall(h, strike, 1); math.Abs(got-prices[i]) > 1e-6 {
				t.Errorf("%+v at the strike %v gives %v, want %v", h, strike, got, prices[i])
			}
		}
	}
}

func TestPathsAndDupiresEquationAgreeOnASkewedMarket(t *testing.T) {
	quotes, _ := hestonQuotes(testkit.Must(hestonOf(nil))(t), 100)
	c := testkit.Must(losses.NewCalibration(testkit.Must(models.Parse(sdeNetwork, 1))(t), quotes, losses.Calibrating{Spot: 100}))(t)
	market := testkit.Must(losses.NewCalibratedMarket(testkit.Must(c.Model(c.Init(1)))(t)))(t)
	v := testkit.Must(market.Price(t.Context(), quotes, losses.Pricing{Error: 0.05}))(t)
	gaps := dupireErrors(t, market, quotes)
	for i, p := range v.Prices {
		gaps[i] -= p.VolError
	}
	if gap := rootMeanSquare(gaps); gap > 2*math.Hypot(v.VolStdErr, v.GridChange) || v.VolRMSE > 1 {
		t.Errorf("the two differ by %v points, where the noise is %v and the last change %v; the start is %v from its quotes", gap, v.VolStdErr, v.GridChange, v.VolRMSE)
	}
}

// Rare huge paths carry the calls of such a market. Training drives it to explode, unless it tapers their noise, fits puts and takes short steps.
func TestLongAWildMarketWithARisingCallWingIsFitted(t *testing.T) {
	testkit.SkipUnlessLong(t)
	var quotes []data.Quote
	for _, maturity := range []float64{0.1, 0.3, 1} {
		for z := -2.0; z <= 2; z += 0.5 {
			quotes = append(quotes, data.Quote{Strike: 100 * math.Exp(0.9*z*math.Sqrt(maturity)), Maturity: maturity, ImpliedVol: 0.9 * (1 + 0.02*z + 0.04*z*z)})
		}
	}
	c := testkit.Must(losses.NewCalibration(testkit.Must(models.Parse(sdeNetwork, 1))(t), quotes, losses.Calibrating{Spot: 100}))(t)
	for seed := range uint64(3) {
		result := testkit.Must(trainers.Train(t.Context(), c, trainers.Config{Budget: 12_000_000, Seed: seed}))(t)
		market := testkit.Must(losses.NewCalibratedMarket(testkit.Must(c.Model(result.Params))(t)))(t)
		if points := rootMeanSquare(dupireErrors(t, market, quotes)); points > 90.0/20 || len(result.Warnings) > 0 {
			t.Errorf("with seed %d, volatilities of 90 points are missed by %v, and the warnings are %q", seed, points, result.Warnings)
		}
	}
}
