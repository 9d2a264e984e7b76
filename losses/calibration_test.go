package losses_test

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// skewedQuotes are free of arbitrage at a spot of 100.
func skewedQuotes() (quotes []data.Quote) {
	for _, maturity := range []float64{0.5, 1} {
		for _, strike := range []float64{80, 100, 120} {
			quotes = append(quotes, data.Quote{Strike: strike, Maturity: maturity, ImpliedVol: 0.25 - (strike-100)/512})
		}
	}
	return quotes
}

// blackScholes is the price of an option on a spot of 100.
func blackScholes(q data.Quote, vol, rate, dividend float64) float64 {
	asset, cash, spread := 100*math.Exp(-dividend*q.Maturity), q.Strike*math.Exp(-rate*q.Maturity), vol*math.Sqrt(q.Maturity)
	d := math.Log(asset/cash)/spread + spread/2
	call := asset*distuv.UnitNormal.CDF(d) - cash*distuv.UnitNormal.CDF(d-spread)
	if q.Put {
		return call - asset + cash
	}
	return call
}

func marketAt(t *testing.T, c *losses.Calibration, x []float64) *losses.CalibratedMarket {
	return testkit.Must(losses.NewCalibratedMarket(testkit.Must(c.Model(x))(t)))(t)
}

// flatCalibration has quotes of 20%, which parameters of 0 fit exactly. The rate is 2% for half a year and 5% for a year.
func flatCalibration(t *testing.T, solver losses.Solver) *losses.Calibration {
	quotes := skewedQuotes()
	for i := range quotes {
		quotes[i].ImpliedVol, quotes[i].Rate = 0.2, new(0.06*quotes[i].Maturity-0.01)
	}
	return testkit.Must(losses.NewCalibration(smoothNet(1), quotes, losses.Calibrating{Spot: 100, Dividend: 0.03, Solver: &solver}))(t)
}

func TestCalibrationsConform(t *testing.T) {
	for name, s := range map[string]losses.Calibrating{
		"local":       {Solver: new(losses.Milstein)},
		"local Euler": {Rate: 0.05},
		"stochastic":  {Stochastic: true},
		"antithetic":  {Stochastic: true, Solver: new(losses.AntitheticMilstein)},
	} {
		t.Run(name, func(t *testing.T) {
			net, o := smoothNet(1), mlmctest.Options{MaxLevel: 3, Draws: 60, Tolerance: 1e-5}
			if s.Spot = 100; s.Stochastic {
				net = smoothNet(4)
			}
			if name == "local" { // its first difference is not yet at the rate, and is left out of a fit to five
				o.MaxLevel, o.Draws = 5, 24
			}
			if testing.Short() {
				o.MaxLevel, o.Draws = 1, 16
			}
			checkConformance(t, testkit.Must(losses.NewCalibration(net, skewedQuotes(), s))(t), o)
		})
	}
}

func TestAConstantVolatilityGivesBlackScholesPrices(t *testing.T) {
	c := flatCalibration(t, losses.Euler)
	options := []data.Quote{
		{Strike: 90, Maturity: 0.5}, {Strike: 90, Maturity: 0.75, Put: true}, {Strike: 115, Maturity: 1, Put: true},
		{Strike: 110, Maturity: 1, Rate: new(0.0), Dividend: new(0.01)}, {Strike: 100, Maturity: 1.5}, {Strike: 105, Put: true}, {Strike: math.NaN(), Maturity: 1},
	}
	rates, dividends := []float64{0.02, 0.04, 0.05, 0, 0.05}, []float64{0.03, 0.03, 0.03, 0.01, 0.03}
	market := marketAt(t, c, make([]float64, c.Spec().Dim))
	v := testkit.Must(market.Price(t.Context(), options, losses.Pricing{Error: 0.01}))(t)
	for i, rate := range rates {
		// The steps' bias is about as large as the standard error.
		if p := v.Prices[i]; math.Abs(p.Price-blackScholes(options[i], 0.2, rate, dividends[i])) > 6*p.StdErr || math.Abs(p.ImpliedVol-0.2) > 6e-4 {
			t.Errorf("%+v gives %+v, want %v", options[i], p, blackScholes(options[i], 0.2, rate, dividends[i]))
		}
	}
	if expired, gap := v.Prices[5], v.Prices[6]; math.Abs(expired.Price-5) > 1e-12 || !math.IsNaN(gap.Price) || !math.IsNaN(v.VolRMSE) {
		t.Errorf("an expired option gives %+v, and one with a gap %+v", expired, gap)
	}
	if len(v.Warnings) != 1 || !strings.Contains(v.Warnings[0], "1 of 7 options, such as the strike 100 at 547.5 days, lie beyond") {
		t.Errorf("the warnings are %q", v.Warnings)
	}
	inPercent := testkit.Must(market.Price(t.Context(), []data.Quote{{Strike: 140, Maturity: 0.75, Rate: new(0.5)}}, losses.Pricing{Error: 1}))(t)
	if !strings.Contains(fmt.Sprint(inPercent.Warnings), "write 0.5% as 0.005") {
		t.Errorf("a rate of 50%% gives the warnings %q", inPercent.Warnings)
	}
	if alone := testkit.Must(market.Price(t.Context(), options, losses.Pricing{Error: 0.01, Workers: 5}))(t); alone.Prices[0].Price != v.Prices[0].Price {
		t.Error("the price depends on the workers")
	}
}

func TestLongStandardErrorsMatchTheSpreadOfPrices(t *testing.T) {
	testkit.SkipUnlessLong(t)
	c := testkit.Must(losses.NewCalibration(smoothNet(4), skewedQuotes(), losses.Calibrating{Spot: 100, Stochastic: true}))(t)
	market := marketAt(t, c, typicalPoint(c))
	var prices, stdErrs []float64
	const seeds = 40
	for seed := range uint64(seeds) {
		p := testkit.Must(market.Price(t.Context(), skewedQuotes()[:1], losses.Pricing{Error: 1, Seed: seed}))(t).Prices[0]
		prices, stdErrs = append(prices, p.Price), append(stdErrs, p.StdErr)
	}
	if ratio := stat.StdDev(prices, nil) / stat.Mean(stdErrs, nil); math.Abs(ratio-1) > 3/math.Sqrt(2*seeds) {
		t.Errorf("the prices spread %v times as far as their standard errors say", ratio)
	}
}

// At the exact fit the objective is 0. The square of a mean of 64 payoffs would be about 10, and smoothing must not show either.
func TestTheObjectiveOfAnExactFitIsZero(t *testing.T) {
	c := flatCalibration(t, losses.Milstein) // Euler's paths stray too far from the control's for so sharp a test
	v := testkit.Must(mlmc.Evaluate(t.Context(), c, make([]float64, c.Spec().Dim), mlmc.Evaluation{Samples: 1_000_000}))(t)
	if math.Abs(v.Mean) > 1e-3 || v.StdErr > 1e-3 {
		t.Errorf("the objective is %v ± %v", v.Mean, v.StdErr)
	}
}

// A seller of one share, with its dividends, who does not hedge loses the spot on average, whatever the parameters.
func TestTheDiscountedPriceIsAMartingale(t *testing.T) {
	for outputs, stochastic := range map[int]bool{1: false, 4: true} {
		c := testkit.Must(losses.NewCalibration(smoothNet(outputs), skewedQuotes(), losses.Calibrating{Spot: 100, Rate: 0.1, Dividend: 0.04, Stochastic: stochastic}))(t)
		h := testkit.Must(losses.NewDatedHedge(smoothNet(1), losses.DatedHedging{
			Market: marketAt(t, c, typicalPoint(c)), Contract: losses.Claim{Pays: func(s float64) float64 { return s }}, Maturity: 0.5, Dates: 2,
			MinHolding: new(1.0), MaxHolding: new(1 + 1e-12),
		}))(t)
		strategy := testkit.Must(losses.NewDatedStrategy(testkit.Must(h.Model(h.Init(0)))(t)))(t)
		b := testkit.Must(h.Backtest(strategy, losses.Testing{Paths: 10_000}))(t)
		for _, o := range []losses.Outcome{b.Unhedged, b.Strategy} { // holding a share gains nothing on average
			mean, deviation := stat.MeanStdDev(o.Losses, nil)
			if want := 100 * math.Exp(-0.04*0.5); math.Abs(mean-want) > 4*deviation/100 {
				t.Errorf("the mean loss is %v ± %v, want %v", mean, deviation/100, want)
			}
		}
		if slices.Contains(strategy.Columns(), "variance") != stochastic {
			t.Errorf("the strategy needs %q", strategy.Columns())
		}
	}
}

func TestASavedMarketKeepsItsPricesAndStartsAnotherFit(t *testing.T) {
	c := testkit.Must(losses.NewCalibration(smoothNet(1), skewedQuotes(), losses.Calibrating{Spot: 100, Rate: 0.02}))(t)
	path := filepath.Join(t.TempDir(), "market.safetensors")
	if err := testkit.Must(c.Model(c.Init(1)))(t).Save(path); err != nil {
		t.Fatal(err)
	}
	saved := testkit.Must(models.Load(path))(t)
	later := testkit.Must(losses.NewCalibration(saved.Network().From(saved), skewedQuotes()[3:], losses.Calibrating{Spot: 100, Rate: 0.02}))(t)
	var vols [][]float64
	for _, m := range []*losses.CalibratedMarket{marketAt(t, c, c.Init(1)), testkit.Must(losses.NewCalibratedMarket(saved))(t), marketAt(t, later, later.Init(2))} {
		vols = append(vols, testkit.Must(m.LocalVolatility(0.3, []float64{85, 100, 115}))(t))
	}
	if !slices.Equal(vols[0], vols[1]) || !slices.Equal(vols[0], vols[2]) || vols[0][0] < vols[0][2]+0.05 {
		t.Errorf("the volatilities are %v", vols)
	}
	_, err := losses.NewCalibration(smoothNet(4).From(saved), skewedQuotes(), losses.Calibrating{Spot: 100, Stochastic: true})
	testkit.WantError(t, err, "this kind of volatility")
}

func TestAHedgeInAMarketIsRecognizedOnEveryProcessor(t *testing.T) {
	c := testkit.Must(losses.NewCalibration(models.MLP(8, 1).WithActivation(autodiff.SiLU), skewedQuotes(), losses.Calibrating{Spot: 100}))(t)
	fingerprint := func(x []float64, barrier float64) string {
		s := losses.DatedHedging{Market: marketAt(t, c, x), Contract: losses.DownAndOut{Strike: 100, Barrier: barrier}, Maturity: 0.5, Dates: 12, Risk: losses.Shortfall{}}
		return testkit.Must(losses.NewDatedHedge(models.Linear(), s))(t).Fingerprint()
	}
	x := c.Init(1)
	want := fingerprint(x, 90)
	kernel.EachPath(func(path kernel.Path) {
		if fingerprint(x, 90) != want {
			t.Errorf("on %v the hedge has another fingerprint, so its run would not resume", path)
		}
	})
	if fingerprint(c.Init(2), 90) == want || fingerprint(x, 90.01) == want {
		t.Error("another market or another barrier has the same fingerprint")
	}
}

func TestPricesOfCallsAndPutsAreQuotesToo(t *testing.T) {
	byPrice := skewedQuotes()
	for i := range byPrice {
		q := &byPrice[i]
		q.Put = i%2 == 0
		q.Price, q.ImpliedVol = blackScholes(*q, q.ImpliedVol, 0.05, 0.02), 0
	}
	var values []float64
	for _, quotes := range [][]data.Quote{byPrice, skewedQuotes()} {
		c := testkit.Must(losses.NewCalibration(smoothNet(1), quotes, losses.Calibrating{Spot: 100, Rate: 0.05, Dividend: 0.02}))(t)
		values = append(values, testkit.Must(c.Sample(nil, make([]float64, c.Spec().Dim), []mlmc.Draw{{Weight: 1}}))(t))
	}
	if math.Abs(values[0]/values[1]-1) > 1e-9 {
		t.Errorf("the losses are %v", values)
	}
}

func TestDoubtfulQuotesGetANotice(t *testing.T) {
	for words, added := range map[string]data.Quote{
		"": {Strike: 90, Maturity: 1, ImpliedVol: 0.27},
		"the strike 90 at 365 days, which is dearer than the mix":                    {Strike: 90, Maturity: 1, ImpliedVol: 0.32},
		"dearer than a lower strike":                                                 {Strike: 125, Maturity: 1, ImpliedVol: 0.26},
		"the strike 100 at 91.25 days, which is dearer than a later":                 {Strike: 100, Maturity: 0.25, ImpliedVol: 0.38},
		"disagrees with another quote":                                               {Strike: 120, Maturity: 1, ImpliedVol: 0.22, Put: true},
		"1 of 7 quotes, of which the first is row 7, for a price that no volatility": {Strike: 70, Maturity: 1, Price: 29},
		"write 20% as 0.2":             {Strike: 90, Maturity: 1, ImpliedVol: 27},
		"hardly any path":              {Strike: 300, Maturity: 1, ImpliedVol: 0.2},
		"a missing value":              {Strike: math.NaN(), Maturity: 1, ImpliedVol: 0.2},
		"no time left":                 {Strike: 100, Maturity: -0.01, ImpliedVol: 0.2},
		"for no time left":             {Strike: 100, ImpliedVol: 0.2},
		"a quote that is not positive": {Strike: 100, Maturity: 2},
		"write 0.5% as 0.005":          {Strike: 270, Maturity: 2, ImpliedVol: 0.25, Rate: new(0.5)},
	} {
		c := testkit.Must(losses.NewCalibration(smoothNet(1), append(skewedQuotes(), added), losses.Calibrating{Spot: 100}))(t)
		if notices := c.Notices(); len(notices) != min(1, len(words)) || !strings.Contains(fmt.Sprint(notices), words) {
			t.Errorf("the notices are %q, want one with %q", notices, words)
		}
	}
}

func TestMistakesInACalibrationAreNamed(t *testing.T) {
	for words, c := range map[string]struct {
		quote data.Quote
		losses.Calibrating
	}{
		"Calibrating.Spot is 0":    {data.Quote{Strike: 100, Maturity: 1, ImpliedVol: 0.2}, losses.Calibrating{}},
		"at Calibrating.Spot 1,":   {data.Quote{Strike: 100, Maturity: 1, ImpliedVol: 0.2}, losses.Calibrating{Spot: 1}},
		"if it is in percent":      {data.Quote{Strike: 100, Maturity: 1, ImpliedVol: 20}, losses.Calibrating{Spot: 100}},
		"5% is written 0.05":       {data.Quote{Strike: 100, Maturity: 1, ImpliedVol: 0.2}, losses.Calibrating{Spot: 100, Rate: 5}},
		"quote 1 has the strike":   {data.Quote{Maturity: 1, ImpliedVol: 0.2}, losses.Calibrating{Spot: 100}},
		"put days in a column":     {data.Quote{Strike: 100, Maturity: 91, ImpliedVol: 0.2}, losses.Calibrating{Spot: 100}},
		"this problem needs 4":     {data.Quote{Strike: 100, Maturity: 1, ImpliedVol: 0.2}, losses.Calibrating{Spot: 100, Stochastic: true}},
		"Calibrating.Smoothing is": {data.Quote{Strike: 100, Maturity: 1, ImpliedVol: 0.2}, losses.Calibrating{Spot: 100, Smoothing: 2}},
	} {
		_, err := losses.NewCalibration(smoothNet(1), []data.Quote{c.quote}, c.Calibrating)
		testkit.WantError(t, err, words)
	}
}

func TestQuotesWithASlippedDigitAreLeftOut(t *testing.T) {
	var quotes []data.Quote
	for i := range 44 {
		strike := 80 + 4*float64(i%11)
		quotes = append(quotes, data.Quote{Strike: strike, Maturity: float64(2+i/11) / 4, ImpliedVol: 0.25 - (strike-100)/512})
	}
	for _, wrong := range [][]int{{}, {5}, {15, 16}, {27, 3}, {38}, {12, 41}} {
		for _, factor := range []float64{0.5, 2} {
			typed := slices.Clone(quotes)
			for _, i := range wrong {
				typed[i].ImpliedVol *= factor
			}
			c := testkit.Must(losses.NewCalibration(smoothNet(1), typed, losses.Calibrating{Spot: 100}))(t)
			isWrong := func(q data.Quote) bool { return q.ImpliedVol != 0.25-(q.Strike-100)/512 }
			if kept := c.Quotes(); len(kept) != len(quotes)-len(wrong) || slices.ContainsFunc(kept, isWrong) || len(c.Notices()) != min(1, len(wrong)) {
				t.Errorf("with the quotes %v times %v, %d are kept, and the notices are %q", wrong, factor, len(kept), c.Notices())
			}
		}
	}
}

// Two wrong quotes among eight are too many to be left out.
func TestAMarketThatMissesItsQuotesGetsAWarning(t *testing.T) {
	testkit.SkipIfShort(t)
	for added, want := range map[float64]string{0.248: `^\[\]$`, 0.35: `the strike 101 at \S+ days by -`} {
		quotes := append(skewedQuotes(), data.Quote{Strike: 101, Maturity: 0.5, ImpliedVol: added}, data.Quote{Strike: 101, Maturity: 1, ImpliedVol: added})
		c := testkit.Must(losses.NewCalibration(smoothNet(1), quotes, losses.Calibrating{Spot: 100}))(t)
		result := testkit.Must(trainers.Train(t.Context(), c, trainers.Config{Budget: 3_000_000}))(t)
		if warnings := fmt.Sprint(result.Warnings); !regexp.MustCompile(want).MatchString(warnings) || result.Method.Scheme != "plain" {
			t.Errorf("the scheme is %s, and the warnings are %s", result.Method.Scheme, warnings)
		}
	}
}
