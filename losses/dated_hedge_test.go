package losses_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

var (
	calmHeston = losses.Heston{V0: 0.04, Theta: 0.04, Kappa: 2, Xi: 0.3, Rho: -0.7}
	wildHeston = losses.Heston{V0: 0.0175, Theta: 0.0398, Kappa: 1.5768, Xi: 0.5751, Rho: -0.5711} // Feller's condition fails
	twoShares  = losses.Basket{Sigma: []float64{0.2, 0.3}, Correlation: mat.NewSymDense(2, []float64{1, 0.5, 0.5, 1})}
)

// datedHedge gives a problem a small network with the outputs that it needs.
func datedHedge(t testing.TB, s losses.DatedHedging) *losses.DatedHedge {
	t.Helper()
	outputs := 1
	if basket, ok := s.Market.(losses.Basket); ok {
		outputs = len(basket.Sigma)
	}
	if s.Rule == losses.BandRule || s.Rule == 0 && s.Cost > 0 {
		outputs *= 2
	}
	return testkit.Must(losses.NewDatedHedge(models.MLP(8, outputs).WithActivation(autodiff.Tanh).WithPrecision(autodiff.Float64), s))(t)
}

func datedStrategy(t testing.TB, h *losses.DatedHedge, x []float64) *losses.DatedStrategy {
	return testkit.Must(losses.NewDatedStrategy(testkit.Must(h.Model(x))(t)))(t)
}

// datedCases have every rule, risk and contract at least once.
func datedCases(spot float64) (cases []losses.DatedHedging) {
	corridor := losses.PathClaim{Pays: func(p losses.Path) float64 { return math.Abs(p.At(p.Dates(), 0) - p.At(1, 0)) }}
	for i, c := range []losses.DatedHedging{
		{Market: losses.GBM{Mu: 0.1, Sigma: 0.2}, Contract: losses.Put{Strike: spot}, Risk: losses.Shortfall{Beta: 20 / spot}},
		{Market: wildHeston, Contract: losses.Asian{Strike: spot}, Risk: losses.Spectral{}},
		{Market: twoShares, Contract: losses.Exchange{}},
		{Market: twoShares, Contract: losses.Lookback{Strike: spot}, Risk: losses.KL{}, MinHolding: new(-0.05), MaxHolding: new(0.7)},
		{Market: calmHeston, Contract: losses.DownAndOut{Strike: spot, Barrier: 0.9 * spot}, Risk: losses.CVaR{Alpha: 0.8}},
		{Market: losses.SDE{Drift: func(_, _ float64) float64 { return 0 }, Diffusion: func(_, s float64) float64 { return 0.2 * math.Sqrt(spot*math.Abs(s)) }}, Contract: corridor},
	} {
		for _, c.Rule = range []losses.Rule{losses.DirectRule, losses.BandRule, losses.RecurrentRule} {
			c.Spot, c.Maturity, c.Dates, c.Rate, c.Cost = spot, 0.5, 4+i, 0.03, 0.004
			cases = append(cases, c)
		}
	}
	return cases
}

func nameOf(s losses.DatedHedging) string {
	return fmt.Sprintf("%T, %T, rule %d", s.Market, s.Contract, s.Rule)
}

func TestDatedHedgesConform(t *testing.T) {
	for _, s := range datedCases(100) {
		h := datedHedge(t, s)
		if err := mlmctest.Check(h, h.Init(1), mlmctest.Options{MaxLevel: min(1, h.Spec().MaxLevel), Draws: 20, Tolerance: 1e-4}); err != nil {
			t.Errorf("%s: %v", nameOf(s), err)
		}
	}
}

// The test trades by itself, and shows the strategy only what has happened so far. Its losses are
// those of the backtest, which therefore saw no more.
func TestNoStrategySeesTheFuture(t *testing.T) {
	const dates, rate, cost, spot = 6, 0.05, 0.01, 50.0
	stream, returns := mlmc.Key(1).Stream(), make([][]float64, 40)
	for i := range returns {
		returns[i] = []float64{0.05 * stream.Normal()}
	}
	table := testkit.Must(data.FromRows(returns, nil))(t)
	for _, c := range []struct {
		contract losses.Contract
		pays     func(prices []float64) float64
	}{
		{losses.Digital{Strike: spot}, func(p []float64) float64 { return max(0, math.Copysign(1, p[dates-1]-spot)) }},
		{losses.Asian{Strike: spot}, func(p []float64) float64 { return max(stat.Mean(p, nil)-spot, 0) }},
		{losses.Lookback{Strike: 45}, func(p []float64) float64 { return max(floats.Max(p)-45, 0) }},
		{losses.DownAndOut{Strike: 49, Barrier: 47}, func(p []float64) float64 { return max(p[dates-1]-49, 0) * max(0, math.Copysign(1, floats.Min(p)-47)) }},
		{losses.Claim{Pays: math.Sqrt}, func(p []float64) float64 { return math.Sqrt(p[dates-1]) }},
	} {
		for _, rule := range []losses.Rule{losses.DirectRule, losses.BandRule, losses.RecurrentRule} {
			h := datedHedge(t, losses.DatedHedging{
				Market: losses.History{Returns: table, RowsPerYear: 12}, Contract: c.contract, Spot: spot, Maturity: 0.5, Dates: dates, Rate: rate, Cost: cost, Rule: rule,
			})
			path := filepath.Join(t.TempDir(), "model")
			if err := testkit.Must(h.Model(h.Init(2)))(t).Save(path); err != nil {
				t.Fatal(err)
			}
			strategy := testkit.Must(losses.NewDatedStrategy(testkit.Must(models.Load(path))(t)))(t)
			for first, got := range testkit.Must(h.Backtest(strategy, losses.Testing{Returns: table}))(t).Strategy.Losses {
				price, holding, cash, seen := spot, 0.0, 0.0, []float64{spot}
				for n := range dates {
					known := map[string]float64{
						"time": float64(n) / 12, "spot": price, "holding": holding, "average": stat.Mean(seen, nil), "maximum": floats.Max(seen), "minimum": floats.Min(seen),
					}
					var row []float64
					for _, name := range strategy.Columns() {
						row = append(row, known[name])
					}
					next := testkit.Must(strategy.Holdings([][]float64{row}))(t)[0]
					cash = (cash - (next-holding)*price - cost*math.Abs(next-holding)*price) * math.Exp(rate/12)
					price, holding = price*(1+returns[first+n][0]), next
					seen = append(seen[:n], price)
				}
				if want := (c.pays(seen) - cash - holding*price) * math.Exp(-rate/2); math.Abs(got-want) > 1e-9 {
					t.Fatalf("%T, rule %d, from row %d: the backtest lost %v, and the account %v", c.contract, rule, first, got, want)
				}
			}
		}
	}
}

func TestLongDatedHedgesAreInProportionToTheSpot(t *testing.T) {
	testkit.SkipUnlessLong(t)
	large := datedCases(100)
	for i, s := range datedCases(1) {
		var prices []float64
		for _, s := range []losses.DatedHedging{s, large[i]} {
			h := datedHedge(t, s)
			x := testkit.Must(trainers.Train(t.Context(), h, trainers.Config{Budget: 50_000, SkipCheck: true}))(t).Params
			prices = append(prices, testkit.Must(h.Backtest(datedStrategy(t, h, x), losses.Testing{Paths: 1000}))(t).Price/s.Spot)
		}
		if math.Abs(prices[1]/prices[0]-1) > 1e-6 {
			t.Errorf("%s: the prices for a unit of the spot are %v", nameOf(s), prices)
		}
	}
}

func TestALargeAversionOverflowsNothing(t *testing.T) {
	h := datedHedge(t, losses.DatedHedging{
		Market: losses.GBM{Sigma: 0.2}, Contract: losses.Call{Strike: 1000}, Spot: 1000, Maturity: 1, Dates: 5, Cost: 0.01, Risk: losses.Shortfall{Beta: 1e6},
	})
	x := testkit.Must(trainers.Train(t.Context(), h, trainers.Config{Budget: 200_000}))(t).Params
	c := testkit.Must(h.Backtest(datedStrategy(t, h, x), losses.Testing{Paths: 1000}))(t)
	for _, o := range []losses.Outcome{c.Strategy, c.Delta, c.WhalleyWilmott, c.Unhedged} {
		if worst := slices.Max(o.Losses); !(math.Abs(o.Risk-worst) < 1e-4) { // which is the limit of the entropic risk
			t.Errorf("the risk is %v, and the worst loss %v", o.Risk, worst)
		}
	}
}

// Any hedge leaves the mean loss at the price, so one that is not trained serves. The prices are from
// Fourier inversion, quadrature over the monitoring dates, and closed forms.
func TestLongMarketsAndContractsHaveTheirKnownPrices(t *testing.T) {
	testkit.SkipUnlessLong(t)
	fair, calmByEuler := losses.GBM{Mu: 0.05, Sigma: 0.2}, losses.VectorSDE{
		Start: []float64{100, 0.04},
		Drift: func(dst []float64, _ float64, x []float64) { dst[1] = 2 * (0.04 - max(x[1], 0)) },
		Diffusion: func(dst []float64, _ float64, x []float64) {
			root := math.Sqrt(max(x[1], 0))
			dst[0], dst[2], dst[3] = root*x[0], -0.7*0.3*root, math.Sqrt(1-0.49)*0.3*root
		},
	}
	for _, c := range []struct {
		market      losses.Market
		contract    losses.Contract
		rate, price float64
	}{
		{calmHeston, losses.Call{Strike: 120}, 0, 1.240595}, {calmByEuler, losses.Call{Strike: 120}, 0, 1.240595},
		{wildHeston, losses.Call{Strike: 80}, 0, 21.236639}, {wildHeston, losses.Call{Strike: 120}, 0, 0.482828},
		{fair, losses.Asian{Strike: 100}, 0.05, 5.857493}, {fair, losses.Lookback{Strike: 100}, 0.05, 17.389445},
		{fair, losses.DownAndOut{Strike: 100, Barrier: 90}, 0.05, 9.181726}, {fair, losses.Digital{Strike: 100}, 0.05, 0.532325},
		{twoShares, losses.Exchange{}, 0.05, 10.524316},
	} {
		s := losses.DatedHedging{Market: c.market, Contract: c.contract, Spot: 100, Maturity: 1, Rate: c.rate}
		h := datedHedge(t, s)
		got := testkit.Must(h.Backtest(datedStrategy(t, h, make([]float64, h.Spec().Dim)), losses.Testing{Paths: 25_000}))(t)
		if math.Abs(got.Price-c.price) > 3.5*got.PriceStdErr || got.PriceStdErr > 0.05*c.price {
			t.Errorf("%s: the price is %v ± %v, want %v", nameOf(s), got.Price, got.PriceStdErr, c.price)
		}
	}
}

// The risks are from dynamic programming.
func TestTheClassicalHedgesHaveTheirKnownRisks(t *testing.T) {
	testkit.SkipIfShort(t)
	h := datedHedge(t, losses.DatedHedging{
		Market: losses.GBM{Sigma: 0.2}, Contract: losses.Call{Strike: 1}, Spot: 1, Maturity: 0.08, Dates: 20, Cost: 0.01, Risk: losses.Shortfall{Beta: 1},
	})
	c := testkit.Must(h.Backtest(datedStrategy(t, h, h.Init(0)), losses.Testing{Paths: 40_000}))(t)
	for want, got := range map[float64]losses.Outcome{0.026565: c.WhalleyWilmott, 0.04151: c.Delta, 0.023159: c.Unhedged} {
		if math.Abs(got.Risk-want) > 3.5*got.StdErr || got.StdErr > 0.01*want {
			t.Errorf("a risk is %v ± %v, want %v", got.Risk, got.StdErr, want)
		}
	}
}

// In a complete market, a drift changes what can be earned but not the indifference price.
func TestLongTheIndifferencePriceLeavesOutTheBetOnADrift(t *testing.T) {
	testkit.SkipUnlessLong(t)
	h := datedHedge(t, losses.DatedHedging{
		Market: losses.GBM{Mu: 0.1, Sigma: 0.2}, Contract: losses.Call{Strike: 1}, Spot: 1, Maturity: 1, Dates: 25, Risk: losses.Shortfall{Beta: 5},
	})
	var prices []float64
	for _, h := range []*losses.DatedHedge{h, testkit.Must(h.WithoutContract())(t)} {
		x := testkit.Must(trainers.Train(t.Context(), h, trainers.Config{Budget: 4_000_000, Optimizer: trainers.Adam{Rate: 0.03}, SkipCheck: true}))(t).Params
		prices = append(prices, testkit.Must(h.Backtest(datedStrategy(t, h, x), losses.Testing{Paths: 40_000}))(t).Price)
	}
	const blackScholes, merton = 0.079656, -0.025 // the second is −μ²T/(2aσ²)
	if math.Abs(prices[0]-prices[1]-blackScholes) > 0.002 || math.Abs(prices[1]-merton) > 0.002 {
		t.Errorf("the risks with and without the call are %v", prices)
	}
}

func TestAHedgeThatLosesToAClassicalOneGetsAWarning(t *testing.T) {
	s := losses.DatedHedging{Market: losses.GBM{Sigma: 0.2}, Contract: losses.Call{Strike: 1}, Spot: 1, Maturity: 0.08, Dates: 10, Risk: losses.Shortfall{Beta: 50}}
	for cost, want := range map[float64]int{0: 0, 0.02: 1} {
		s.Cost, s.Rule = cost, losses.DirectRule
		h := datedHedge(t, s)
		if got := h.Check(make([]float64, len(h.Init(0))), 1e5); len(got) != want { // a network of zeros holds the delta
			t.Errorf("at the cost %v the warnings are %q", cost, got)
		}
	}
}

func TestARiskThatFewPathsDecideGetsAWarning(t *testing.T) {
	for aversion, want := range map[float64]int{50: 0, 5000: 1} {
		h := datedHedge(t, losses.DatedHedging{Market: calmHeston, Contract: losses.Call{Strike: 1}, Spot: 1, Maturity: 0.1, Dates: 5, Risk: losses.Shortfall{Beta: aversion}})
		if got := testkit.Must(h.Backtest(datedStrategy(t, h, h.Init(0)), losses.Testing{Paths: 5000}))(t).Warnings; len(got) != want {
			t.Errorf("at the aversion %v the warnings are %q", aversion, got)
		}
	}
}

// Without a hedge the loss is standard normal here, so its entropic risk is half the aversion.
func TestAnUnhedgedRiskIsRightOrMarkedAsUnderstated(t *testing.T) {
	normal := losses.SDE{Drift: func(_, _ float64) float64 { return 0 }, Diffusion: func(_, _ float64) float64 { return 1 }}
	forward := losses.Claim{Pays: func(price float64) float64 { return price - 20 }}
	for aversion, want := range map[float64]bool{1: false, 8: true} {
		h := datedHedge(t, losses.DatedHedging{Market: normal, Contract: forward, Spot: 20, Maturity: 1, Dates: 2, Risk: losses.Shortfall{Beta: aversion}})
		o := testkit.Must(h.Backtest(datedStrategy(t, h, h.Init(0)), losses.Testing{Paths: 5000}))(t).Unhedged
		if tooLow := o.Risk < aversion/2-4*o.StdErr; o.Understated != want || tooLow != want {
			t.Errorf("at the aversion %v the risk is %v ± %v, and Understated is %v", aversion, o.Risk, o.StdErr, o.Understated)
		}
	}
}

// calmReturns are small normal returns, but for a jump on the middle day.
func calmReturns(t *testing.T, days int, jump float64) *data.Table {
	t.Helper()
	random, rows := rand.New(rand.NewPCG(1, 2)), make([][]float64, days)
	for i := range rows {
		rows[i] = []float64{0.002 * random.NormFloat64()}
	}
	rows[days/2][0] += jump
	return testkit.Must(data.FromRows(rows, nil))(t)
}

// backtestOnDays trades an untrained hedge of a call that runs for 50 days.
func backtestOnDays(t *testing.T, heldOut *data.Table, dates int, risk losses.Risk) losses.Comparison {
	t.Helper()
	market := losses.History{Returns: calmReturns(t, 1000, 0), RowsPerYear: 250}
	h := datedHedge(t, losses.DatedHedging{Market: market, Contract: losses.Call{Strike: 1}, Spot: 1, Maturity: 0.2, Dates: dates, Risk: risk})
	return testkit.Must(h.Backtest(datedStrategy(t, h, h.Init(0)), losses.Testing{Returns: heldOut}))(t)
}

// Fifty paths hold the jump, and together they are hardly more than one.
func TestARiskThatOneDayOfAHistoryDecidesIsMarkedAsUnderstated(t *testing.T) {
	for jump, want := range map[float64]bool{0: false, 0.5: true} {
		if got := backtestOnDays(t, calmReturns(t, 3000, jump), 50, losses.Shortfall{Beta: 20}).Unhedged.Understated; got != want {
			t.Errorf("with a jump of %v, Understated is %v", jump, got)
		}
	}
}

// Nearly equal weights on n paths of l rows count as about n/l + 1/3, however often the hedge trades.
func TestAShortHistoryGetsAWarningThatCountsItsSeparatePaths(t *testing.T) {
	short := calmReturns(t, 500, 0)
	for _, dates := range []int{50, 10} {
		got := backtestOnDays(t, short, dates, losses.Shortfall{Beta: 1}).Warnings
		if len(got) != 1 || !strings.Contains(got[0], "about 9 of 10 separate paths") || !strings.Contains(got[0], "hold out more rows") {
			t.Errorf("with %d dates the warnings are %q", dates, got)
		}
	}
	if got := backtestOnDays(t, short, 50, losses.Mean{}).Warnings; got != nil {
		t.Errorf("a mean has no bias, but the warnings are %q", got)
	}
}

func TestABacktestHoldsAStrategyToTheProblemsLimits(t *testing.T) {
	s := losses.DatedHedging{Market: losses.GBM{Sigma: 0.2}, Contract: losses.Call{Strike: 0.5}, Spot: 1, Maturity: 1, Dates: 5}
	free := datedHedge(t, s)
	s.MaxHolding = new(0.3)
	c := testkit.Must(datedHedge(t, s).Backtest(datedStrategy(t, free, free.Init(0)), losses.Testing{Paths: 1000}))(t)
	if math.Abs(c.Strategy.Risk/c.Delta.Risk-1) > 1e-3 { // both would hold about one share
		t.Errorf("the squared error is %v, and that of the limited delta %v", c.Strategy.Risk, c.Delta.Risk)
	}
}

func TestAContractThatNeverPaysGetsAWarning(t *testing.T) {
	h := datedHedge(t, losses.DatedHedging{Market: calmHeston, Contract: losses.Call{Strike: 170}, Spot: 1, Maturity: 1, Dates: 2})
	if got := h.Review(h.Init(0)); len(got) != 1 {
		t.Errorf("the warnings are %q", got)
	}
}

func TestTheDeltaStillHedgesWherePricesCanReachZero(t *testing.T) {
	normal := losses.SDE{Drift: func(_, _ float64) float64 { return 0 }, Diffusion: func(_, _ float64) float64 { return 5 }}
	h := datedHedge(t, losses.DatedHedging{Market: normal, Contract: losses.Call{Strike: 10}, Spot: 10, Maturity: 1, Dates: 10})
	if c := testkit.Must(h.Backtest(datedStrategy(t, h, h.Init(0)), losses.Testing{Paths: 2000}))(t); c.Delta.Risk > c.Unhedged.Risk/10 {
		t.Errorf("the delta leaves %v of %v", c.Delta.Risk, c.Unhedged.Risk)
	}
}

func TestABandStartsFromAHedgeWithoutCosts(t *testing.T) {
	s := losses.DatedHedging{Market: calmHeston, Contract: losses.Call{Strike: 1}, Spot: 1, Maturity: 1}
	free := datedHedge(t, s)
	start := testkit.Must(free.Model(free.Init(1)))(t)
	s.Cost = 0.01
	costly := testkit.Must(losses.NewDatedHedge(start.Network().From(start), s))(t)
	if got, want := costly.Init(2)[:8], start.Params()[:8]; !slices.Equal(got, want) {
		t.Errorf("the first layer starts at %v, and the model's is %v", got, want)
	}
}

func TestDatedHedgesThatAreRefused(t *testing.T) {
	few := testkit.Must(data.FromRows(slices.Repeat([][]float64{{0.01}, {-2}}, 20), nil))(t)
	for want, change := range map[string]func(*losses.DatedHedging){
		"1% is written 0.01":     func(s *losses.DatedHedging) { s.Cost = 1 },
		"5% is written 0.05":     func(s *losses.DatedHedging) { s.Rate = 5 },
		"20% is written 0.04":    func(s *losses.DatedHedging) { s.Market = losses.Heston{V0: 20, Theta: 20, Kappa: 1, Xi: 1} },
		"between 0 and the spot": func(s *losses.DatedHedging) { s.Contract = losses.DownAndOut{Strike: 1, Barrier: 90} },
		"two assets":             func(s *losses.DatedHedging) { s.Contract = losses.Exchange{} },
		"must be below":          func(s *losses.DatedHedging) { s.MinHolding, s.MaxHolding = new(1.0), new(0.0) },
		"needs 2":                func(s *losses.DatedHedging) { s.Cost = 0.01 },
		"the spot is 0":          func(s *losses.DatedHedging) { s.Spot = 0 },
		"not finite": func(s *losses.DatedHedging) {
			s.Contract = losses.Claim{Pays: func(s float64) float64 { return math.Log(s - 1) }}
		},
		"not covariances": func(s *losses.DatedHedging) {
			s.Market = losses.Basket{Sigma: []float64{0.2}, Correlation: mat.NewSymDense(1, []float64{0.04})}
		},
		"a whole number of rows":   func(s *losses.DatedHedging) { s.Market = losses.History{Returns: few, RowsPerYear: 7} },
		"too few":                  func(s *losses.DatedHedging) { s.Market = losses.History{Returns: few, RowsPerYear: 250} },
		"fractions and not in per": func(s *losses.DatedHedging) { s.Market = losses.History{Returns: few, RowsPerYear: 5} },
	} {
		s := losses.DatedHedging{Market: losses.GBM{Sigma: 0.2}, Contract: losses.Call{Strike: 1}, Spot: 1, Maturity: 1, Dates: 5}
		change(&s)
		_, err := losses.NewDatedHedge(models.MLP(4, 1), s)
		testkit.WantError(t, err, want)
	}
}

// BenchmarkDatedHedge takes a step of 1,024 paths. Its bytes are those of a fresh problem, and so of all that a step keeps.
func BenchmarkDatedHedge(b *testing.B) {
	for _, rule := range []losses.Rule{losses.BandRule, losses.RecurrentRule} {
		for _, dates := range []int{20, 200, 2000} {
			b.Run(fmt.Sprintf("rule=%d/dates=%d", rule, dates), func(b *testing.B) {
				b.ReportAllocs()
				net := testkit.Must(models.Parse("mlp:32,32:silu", map[losses.Rule]int{losses.BandRule: 2, losses.RecurrentRule: 1}[rule]))(b)
				for b.Loop() {
					b.StopTimer()
					h := testkit.Must(losses.NewDatedHedge(net, losses.DatedHedging{
						Market: losses.GBM{Sigma: 0.2}, Contract: losses.Call{Strike: 1}, Spot: 1, Maturity: 1, Dates: dates, Cost: 0.01, Risk: losses.CVaR{}, Rule: rule,
					}))(b)
					b.StartTimer()
					testkit.Must(h.Sample(make([]float64, h.Spec().Dim), h.Init(0), []mlmc.Draw{{Level: 6, Weight: 1}}))(b)
				}
			})
		}
	}
}
