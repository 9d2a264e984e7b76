//go:build long

package job

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
	"github.com/nestgrad/nestgrad/trainers"
)

// summaries are those of one command line with the seeds from 1 up.
type summaries []*Summary

func trainSeeds(t *testing.T, seeds int, line string, more ...string) summaries {
	t.Helper()
	all, failures, places := make(summaries, seeds), make([]error, seeds), make(chan struct{}, 4)
	var runs sync.WaitGroup
	for i := range all {
		j := parse(t, slices.Concat(strings.Fields(line), more, []string{"--seed", fmt.Sprint(i + 1), "--workers", fmt.Sprint(min(seeds-1, 1))})...)
		runs.Go(func() {
			places <- struct{}{}
			all[i], failures[i] = j.Train(t.Context())
			<-places
		})
	}
	runs.Wait()
	for i, err := range failures {
		if err != nil {
			t.Fatalf("%s, seed %d: %v", line, i+1, err)
		}
	}
	return all
}

// sorted returns a figure of each run, by its key in the JSON, and logs their range.
func (all summaries) sorted(t *testing.T, key string) (values []float64) {
	t.Helper()
	for _, s := range all {
		figures := append(catalog.Figures{{Key: "samples", Value: float64(s.Samples)}, {Key: "objective", Value: s.Objective}}, s.Metrics...)
		values = append(values, append(figures, s.Coefficients...).Get(key))
	}
	slices.Sort(values)
	t.Logf("%s, %s, %s: %s has the median %.10g, from %.6g to %.6g", all[0].Problem, all[0].Estimator, all[0].Optimizer,
		key, median(values), values[0], values[len(values)-1])
	return values
}

func median(sorted []float64) float64 { return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2 }

func atMost(t *testing.T, what string, value, limit float64) {
	t.Helper()
	if !(value <= limit) {
		t.Errorf("%s is %.6g, and the limit %.6g", what, value, limit)
	}
}

func dataFlag(t *testing.T, name string) string { return "--data=" + publicdata.Path(t, name) }

func wantQuietEnd(t *testing.T, s *Summary) {
	t.Helper()
	if t.Logf("%s: %.1f s", s.Problem, s.Seconds); s.Stop != trainers.StopBudget || s.Warnings != nil {
		t.Errorf("%s stopped by %s, and warned %q", s.Problem, s.Stop, s.Warnings)
	}
}

// The slowest problems get the same check where they are trained for their figures: in
// TestLongHedgesAreNearBlackScholes, and in the catalog's TestLongContrastiveWithNoFlagsReachesItsAccuracy
// and TestLongMarketsPriceHestonsStrikesBetweenTheQuotes. Those two do not run with -short.
func TestLongEveryProblemRunsWithNoFlags(t *testing.T) {
	t.Parallel()
	for _, e := range catalog.Entries {
		if e.Name != "hedge" && e.Name != "contrastive" && e.Name != "sde" {
			wantQuietEnd(t, trainSeeds(t, 1, e.Name)[0])
		}
	}
}

func TestLongMICEOnItsPapersProblems(t *testing.T) {
	t.Parallel()
	mice := median(trainSeeds(t, 10, "quadratic --tol 1e-6").sorted(t, "samples"))
	adaptive := median(trainSeeds(t, 10, "quadratic --tol 1e-6 --optimizer sgd-a").sorted(t, "samples"))
	atMost(t, "SGD-MICE's cost", mice, min(7.5e6, 0.035*adaptive))
	atMost(t, "the 95th of 100 squared norms", trainSeeds(t, 100, "quadratic --tol 1e-4").sorted(t, "squared_gradient_norm")[94], 1e-4)
	for sigma, limit := range map[string]float64{"1e-4": 5e-14, "0.1": 1e-4} {
		atMost(t, "Rosenbrock's gap", median(trainSeeds(t, 10, "rosenbrock --sigma "+sigma).sorted(t, "gap")), limit)
	}
}

// The minima are by Newton's method.
func TestLongMICEStopsAtTheLogisticMinima(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		file, flags          string
		l2, minimum, samples float64
	}{
		{"mushrooms", "--unit-rows", 1e-5, 0.0203279975, 5e5},
		{"heart_scale", "--raw", 1e-4, 0.3525209370, 7e4},
		{"a9a", "--raw", 1e-4, 0.3245069247, 2.5e6},
	} {
		const tolerance = 1e-8
		all := trainSeeds(t, 4, fmt.Sprint("logistic --no-intercept --tol ", tolerance, " --l2 ", c.l2, " ", c.flags), dataFlag(t, c.file))
		atMost(t, c.file+": the squared norm", slices.Max(all.sorted(t, "squared_gradient_norm")), tolerance)
		atMost(t, c.file+": the gradients", median(all.sorted(t, "samples")), c.samples)
		// Strong convexity bounds the gap by the gradient.
		atMost(t, c.file+": the gap", math.Abs(median(all.sorted(t, "objective"))-c.minimum), tolerance/(2*c.l2))
	}
}

func TestLongMICEOverMLMC(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	const minimum = 59.784686 // of the closed form
	for optimizer, limit := range map[string]float64{"adam-mice": 0.007, "sgd-mice": 0.003} {
		all := trainSeeds(t, 10, "dro --sampling plain --raw --sigma2 0.1 --lambda 20 --estimator rt --max-level 10 --budget 1e8 --optimizer "+optimizer,
			dataFlag(t, "housing_scale"))
		atMost(t, optimizer+": the worst gap", slices.Max(all.sorted(t, "objective"))/minimum-1, limit)
	}
}

// housingMinimum is that of the closed form, with --raw --sigma2 0.1 --lambda 5.
const housingMinimum = 73.613736

func TestLongMICEOverGuidedSampling(t *testing.T) {
	t.Parallel()
	for _, flags := range []string{"adam --budget 2e5", "adam-mice --tol 30", "sgd-mice --tol 30"} {
		all := trainSeeds(t, 5, "dro --raw --sigma2 0.1 --lambda 5 --optimizer "+flags, dataFlag(t, "housing_scale"))
		all.sorted(t, "samples")
		atMost(t, flags+": the worst gap", slices.Max(all.sorted(t, "objective"))/housingMinimum-1, 1e-4)
	}
}

func TestLongGuidedSamplingEndsFarBelowPlainNoise(t *testing.T) {
	t.Parallel()
	gap := func(sampling string) float64 {
		all := trainSeeds(t, 5, "dro --raw --sigma2 0.1 --lambda 5 --budget 2e5 --sampling "+sampling, dataFlag(t, "housing_scale"))
		return median(all.sorted(t, "objective"))/housingMinimum - 1
	}
	atMost(t, "the gap of guided sampling", gap("guided"), 1e-5)
	atMost(t, "the distance of plain noise's gap from 13%", math.Abs(gap("plain")-0.13), 0.03)
}

func TestLongSoundFitsOfPublicTablesGetNoWarning(t *testing.T) {
	t.Parallel()
	for file, columns := range map[string]string{
		"housing_scale": "", "mg_scale": "", "winequality-red.csv": "", "gt_2011.csv": "--target NOX",
		"k401ksubs.csv": "--target nettfa --features inc,age,marr,fsize", "heart_scale": "--loss logistic", "penguins.csv": "--target species --loss logistic",
	} {
		for _, fit := range []string{"--budget 1e6", "--model mlp:32 --budget 1e6", "--divergence none", "--divergence chi2 --radius 0.1"} {
			for _, s := range trainSeeds(t, 1, "dro "+columns+" "+fit, dataFlag(t, file)) {
				if s.Warnings != nil {
					t.Errorf("%s with %s warns %q", file, fit, s.Warnings)
				}
			}
		}
	}
}

func TestLongANetworkBeatsTheLinearModelOnHeldOutRows(t *testing.T) {
	t.Parallel()
	heldOut := func(flags string) float64 {
		return trainSeeds(t, 1, "dro --target NOX --holdout 0.2 "+flags, dataFlag(t, "gt_2011.csv")).sorted(t, "holdout_objective")[0]
	}
	linear := heldOut("")
	for _, optimizer := range []string{"adam", "adam-mice", "adam-spider"} {
		atMost(t, optimizer+": the held-out objective", heldOut("--model mlp:64,64 --budget 4e6 --optimizer "+optimizer), linear)
	}
}

func TestLongIVFindsTheTruths(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	for truth, limit := range map[string]float64{"sin": 0.02, "linear": 0.003, "abs": 0.006, "step": 0.03} {
		atMost(t, truth+": the worst error", slices.Max(trainSeeds(t, 4, "iv --truth "+truth).sorted(t, "mse_to_truth")), limit)
	}
}

func TestLongLinearIVIsTwoStageLeastSquares(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	for file, columns := range map[string]string{
		"mroz.csv": "--instruments motheduc,fatheduc --controls exper,expersq",
		"card.csv": "--instruments nearc4 --controls exper,expersq,black,smsa,south,smsa66,reg662,reg663,reg664,reg665,reg666,reg667,reg668,reg669",
	} {
		all := trainSeeds(t, 2, "iv --model linear --estimator squared --outcome lwage --treatment educ "+columns, dataFlag(t, file))
		closed := all[0].Metrics
		for _, effect := range all.sorted(t, "educ") {
			atMost(t, file+": the distance to 2SLS", math.Abs(effect-closed.Get("two_stage_effect")), closed.Get("two_stage_se")/4)
		}
	}
}

func TestLongHedgesAreNearBlackScholes(t *testing.T) {
	t.Parallel()
	const market = "--spot 100 --strike 100 --mu 0.05 --sigma 0.2 --payoff "
	atTheMoney := 100 * math.Erf(0.1/math.Sqrt2)
	for flags, price := range map[string]float64{"": 0.109856, market + "call": atTheMoney, market + "put": atTheMoney} {
		s := trainSeeds(t, 1, "hedge "+flags)[0]
		wantQuietEnd(t, s)
		m := s.Metrics
		t.Log(flags, m)
		atMost(t, "the price's relative error", math.Abs(m.Get("price")/price-1), 0.003)
		atMost(t, "the hedge's error", m.Get("hedge_mse"), 1.06*m.Get("black_scholes_hedge_mse"))
	}
}

func TestLongHedgingHasItsSolversRates(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	for solver, within := range map[string][2]float64{"milstein": {1.7, 2.5}, "euler": {0.7, 1.3}} {
		for seed := range 3 {
			d, err := parse(t, "hedge", "--solver", solver, "--seed", fmt.Sprint(seed)).Diagnose(t.Context(), -1, 0)
			if err != nil {
				t.Fatal(err)
			}
			if t.Logf("%s: %+v", solver, d.Rates); d.Rates.Variance < within[0] || d.Rates.Variance > within[1] {
				t.Errorf("%s, seed %d: b = %.2f", solver, seed, d.Rates.Variance)
			}
		}
	}
}
