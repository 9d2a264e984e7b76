package losses_test

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

func atTheMoney(spot float64) losses.Hedging {
	return losses.Hedging{Spot: spot, Maturity: 1, Process: losses.GBM{Mu: 0.05, Sigma: 0.2}, Payoff: losses.Call{Strike: spot}}
}

// meanReverting has a drift and a diffusion that depend on the time too.
var meanReverting = losses.SDE{
	Drift:     func(t, s float64) float64 { return 1 + t - s },
	Diffusion: func(t, s float64) float64 { return 0.1*t + 0.2*math.Sqrt(1+s*s) },
}

func TestHedgingConformsAndHasItsSolversRate(t *testing.T) {
	testkit.SkipIfShort(t)
	for solver, rate := range map[losses.Solver]float64{losses.Milstein: 2, losses.Euler: 1} {
		own := losses.Hedging{Spot: 1, Maturity: 2, Process: meanReverting, Payoff: losses.Claim{Pays: math.Sin}}
		for _, s := range []losses.Hedging{atTheMoney(100), own} {
			s.Solver = solver
			p := testkit.Must(losses.NewHedge(smoothNet(1), s))(t)
			checkConformance(t, p, mlmctest.Options{MaxLevel: 3, Draws: 300})
			d := testkit.Must(mlmc.Diagnose(t.Context(), p, typicalPoint(p), mlmc.Diagnostics{MaxLevel: 6, Draws: 1500}))(t)
			if math.Abs(d.Rates.Variance-rate) > 0.3 {
				t.Errorf("solver %d on %T: b = %.2f, want %v", solver, s.Process, d.Rates.Variance, rate)
			}
		}
	}
}

// A share held throughout replicates the share, on any path and at any level.
func TestHoldingOneShareReplicatesIt(t *testing.T) {
	s := atTheMoney(100)
	s.Payoff = losses.Claim{Pays: func(s float64) float64 { return s }}
	p := testkit.Must(losses.NewHedge(models.Linear().WithPrecision(autodiff.Float64), s))(t)
	x := []float64{0, 0, 1, 97.0 / 20} // the price is in units of σ·S·√T
	for _, level := range []int{0, 3, 12} {
		if loss := testkit.Must(p.Sample(nil, x, []mlmc.Draw{{Level: level, Key: 1, Weight: 1}}))(t); math.Abs(loss-9) > 1e-8 {
			t.Errorf("level %d: a price of 97 leaves a loss of %v, want 9", level, loss)
		}
	}
}

func TestAPathTooLongToKeepHasTheRightGradient(t *testing.T) {
	p := testkit.Must(losses.NewHedge(smoothNet(1), atTheMoney(1)))(t)
	draws := []mlmc.Draw{{Level: 12, Key: 1, Weight: 1}, {Level: 11, Coupled: true, Key: 2, Weight: 1000}}
	if p.Cost(12, false) != 20<<12 {
		t.Fatalf("a draw at level 12 costs %d, though each of its rows is computed once", p.Cost(12, false))
	}
	x := typicalPoint(p)
	grad := make([]float64, len(x))
	testkit.Must(p.Sample(grad, x, draws))(t)
	along := func(h float64) float64 {
		return testkit.Must(p.Sample(nil, floats.AddScaledTo(make([]float64, len(x)), x, h, grad), draws))(t)
	}
	// The gradient is short, so a smaller step would be lost in the rounding of 100,000 rows.
	if got, want := (along(1e-2)-along(-1e-2))/2e-2, floats.Dot(grad, grad); math.Abs(got/want-1) > 1e-5 {
		t.Errorf("finite differences give %v, and the gradient %v", got, want)
	}
}

func TestATrainedHedgeIsNearBlackScholesAtAnySpot(t *testing.T) {
	testkit.SkipIfShort(t)
	var ratios [][]float64
	for _, spot := range []float64{1, 100} {
		p := testkit.Must(losses.NewHedge(models.Linear(), atTheMoney(spot)))(t)
		path := filepath.Join(t.TempDir(), "hedge.safetensors")
		if err := trainedModel(t, p, trainers.Config{Estimator: mlmc.Delayed{}, Budget: 6_000_000}).Save(path); err != nil {
			t.Fatal(err)
		}
		strategy := testkit.Must(losses.NewStrategy(testkit.Must(models.Load(path))(t)))(t)
		b := testkit.Must(p.Backtest(strategy, losses.Trading{Paths: 2000}))(t)
		if formula := spot * math.Erf(0.1/math.Sqrt2); math.Abs(b.BlackScholesPrice/formula-1) > 1e-12 ||
			math.Abs(strategy.Price/formula-1) > 0.01 || b.MSE > 1.5*b.BlackScholesMSE {
			t.Errorf("spot %v: the price is %v, want %v; the backtest gives %+v", spot, strategy.Price, formula, b)
		}
		ratios = append(ratios, testkit.Must(strategy.Ratios([]float64{0, 0.5}, []float64{spot, 1.1 * spot}))(t))
	}
	if deltas := []float64{0.5398, 0.7717}; !floats.EqualApprox(ratios[0], deltas, 0.03) || !floats.EqualApprox(ratios[0], ratios[1], 1e-3) {
		t.Errorf("the ratios are %v, want %v for both spots", ratios, deltas)
	}
}

func TestBadHedgingIsRefused(t *testing.T) {
	for words, spoil := range map[string]func(*losses.Hedging){
		"the spot is 0":              func(s *losses.Hedging) { s.Spot = 0 },
		"the maturity is -1":         func(s *losses.Hedging) { s.Maturity = -1 },
		"the volatility sigma is 0":  func(s *losses.Hedging) { s.Process = losses.GBM{} },
		"the strike is -3":           func(s *losses.Hedging) { s.Payoff = losses.Put{Strike: -3} },
		"the drift mu is NaN":        func(s *losses.Hedging) { s.Process = losses.GBM{Mu: math.NaN(), Sigma: 1} },
		"both a Drift and a Diffus":  func(s *losses.Hedging) { s.Process = losses.SDE{} },
		"a function in Pays":         func(s *losses.Hedging) { s.Payoff = losses.Claim{} },
		"needs a Process, such as G": func(s *losses.Hedging) { s.Process = nil },
	} {
		s := atTheMoney(1)
		spoil(&s)
		_, err := losses.NewHedge(models.Linear(), s)
		testkit.WantError(t, err, words)
	}
}

func TestAPutDeepInTheMoneyIsWorthItsIntrinsicValue(t *testing.T) {
	s := atTheMoney(100)
	s.Maturity, s.Payoff = 0.02, losses.Put{Strike: 120}
	p := testkit.Must(losses.NewHedge(models.Linear(), s))(t)
	strategy := testkit.Must(losses.NewStrategy(trainedModel(t, p, trainers.Config{Budget: 1_000_000})))(t)
	if warnings := p.Review(make([]float64, 4)); math.Abs(strategy.Price-20) > 0.02 || len(warnings) != 1 {
		t.Errorf("the price is %v, want 20; a price of 0 gives the warnings %q", strategy.Price, warnings)
	}
}

func TestBlackScholesIsTheMeanPayoffAndItsSlope(t *testing.T) {
	for side, payoff := range map[float64]losses.Payoff{1: losses.Call{Strike: 3}, -1: &losses.Put{Strike: 3}} {
		mean := func(spot float64) (sum float64) { // with one unit of time left
			const step = 1e-3
			for z := -8.0; z < 8; z += step {
				sum += max(0, side*(spot*math.Exp(0.4*z-0.08)-3)) * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) * step
			}
			return sum
		}
		settings := losses.Hedging{Spot: 1, Maturity: 2, Process: &losses.GBM{Mu: 1, Sigma: 0.4}, Payoff: payoff}
		price, delta, ok := testkit.Must(losses.NewHedge(smoothNet(1), settings))(t).BlackScholes(1, 2.5)
		if slope := (mean(2.51) - mean(2.49)) / 0.02; !ok || math.Abs(price-mean(2.5)) > 1e-6 || math.Abs(delta-slope) > 1e-4 {
			t.Errorf("%T has the price %v and the delta %v (%v), want %v and %v", payoff, price, delta, ok, mean(2.5), slope)
		}
	}
}
