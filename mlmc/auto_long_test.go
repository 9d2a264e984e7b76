//go:build long

package mlmc_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// A pair is a problem with its data: one row of the table in docs/reference/results.md.
type pair struct {
	name   string
	budget int64
	levels []int   // the plain levels that are tried
	best   float64 // the least objective that is known, from theory or from far longer runs
	make   func(*testing.T) subject
	// fallsShort has a remark on a pair whose worst seed under the default is known to be more than
	// twice as far from the best objective as the median of the best plain level. The test only reports it.
	fallsShort string
}

var pairs = []pair{
	{name: "KL, housing, linear", budget: 1e6, levels: []int{4, 5, 6, 7}, best: 127.052,
		make: robustFit("housing_scale", "", models.Linear(), losses.Divergence{Risk: losses.KL{Lambda: 20}})},
	{name: "CVaR, wine, linear", budget: 1e6, levels: []int{5, 6, 7, 8, 9}, best: 2.65378,
		make: robustFit("winequality-red.csv", "", models.Linear(), losses.Divergence{Risk: losses.CVaR{}})},
	{name: "chi-squared, gas turbines, MLP", budget: 1e6, levels: []int{2, 4, 6}, best: 42.776,
		make: robustFit("gt_2011.csv", "NOX", models.MLP(32, 1), losses.Divergence{Risk: losses.ChiSquared{Radius: 1}})},
	{name: "CVaR, portfolio", budget: 1e6, levels: []int{5, 6, 7, 8, 9}, best: 0.0207077, make: portfolio},
	{name: "invariant", budget: 1e6, levels: []int{4, 5, 6, 7}, best: 0.343744, make: invariant},
	{name: "IV, schooling, linear", budget: 1e6, levels: []int{1, 3, 5, 7}, best: 0.1600612, make: schooling},
	{name: "IV, simulated, MLP", budget: 5e5, levels: []int{2, 3, 4, 5}, make: simulatedIV},
	{name: "queue", budget: 2e6, levels: []int{9, 10, 11, 12, 13}, best: -13.1260958, make: queue,
		fallsShort: "with two parameters, the gaps of any method differ tenfold between seeds"},
	{name: "hedge, MLP", budget: 1e6, levels: []int{1, 2, 3}, make: hedge,
		fallsShort: "the pilots call for finer levels than so short a run needs"},
	{name: "autoencoder", budget: 1e6, levels: []int{0, 1, 2, 3}, best: 2.4654, make: autoencoder,
		fallsShort: "the bias of a low level is what trains the encoder"},

	// The default was not tuned on these.
	{name: "KL, mpg, linear", budget: 1e6, levels: []int{4, 5, 6, 7, 8}, best: 47.5356,
		make: robustFit("mpg_scale", "", models.Linear(), losses.Divergence{Risk: losses.KL{Radius: 1}})},
	{name: "chi-squared, heart, logistic", budget: 5e5, levels: []int{2, 4, 6, 7, 8}, best: 0.433528,
		make:       robustFit("heart_scale", "", models.Linear(), losses.Divergence{Risk: losses.ChiSquared{}, RowLoss: losses.LogisticLoss}),
		fallsShort: "the gaps of both methods are tiny beside the objective"},
	{name: "spectral, mg, MLP", budget: 5e5, levels: []int{0, 2, 4, 6}, best: 0.04133,
		make: robustFit("mg_scale", "", models.MLP(32, 1), losses.Divergence{Risk: losses.Spectral{}})},
	{name: "CVaR, digits, MLP", budget: 1e5, levels: []int{0, 1, 2, 3, 4}, best: 0.00118,
		make:       robustFit("digits.csv", "digit", models.MLP(32, 10), losses.Divergence{Risk: losses.CVaR{Alpha: 0.8}, RowLoss: losses.LogisticLoss}),
		fallsShort: "the network fits every row, so no bias is left to remove, and level 0 is best"},
}

const seeds = 5

func (p pair) train(t *testing.T, s subject, e mlmc.Estimator, seed int) []float64 {
	c := trainers.Config{Estimator: e, Budget: p.budget, Seed: uint64(seed), Workers: 1}
	return testkit.Must(trainers.Train(t.Context(), s.Oracle, c))(t).Params
}

// gaps returns how far the runs of an estimator end from the best objective, in rising order.
func (p pair) gaps(t *testing.T, s subject, e mlmc.Estimator) (gaps []float64) {
	for seed := range seeds {
		gaps = append(gaps, s.objective(p.train(t, s, e, seed))-p.best)
	}
	if slices.Sort(gaps); gaps[0] < 0 {
		t.Errorf("%+v ends at %.10g, below the best known objective; record that", e, p.best+gaps[0])
	}
	return gaps
}

// compare logs the pair's row of the table, given the default's gaps in rising order.
func (p pair) compare(t *testing.T, s subject, own []float64) {
	rival, bestLevel := slices.Repeat([]float64{math.Inf(1)}, seeds), 0
	for _, level := range p.levels {
		if gaps := p.gaps(t, s, mlmc.Plain{Level: level}); gaps[seeds/2] < rival[seeds/2] {
			rival, bestLevel = gaps, level
		}
	}
	unit := rival[seeds/2]
	worst := own[len(own)-1] / unit
	t.Logf("| %s | %.0e | %.6g | %d | %.2g | %.2f | %.2f | %.2f |",
		p.name, float64(p.budget), p.best, bestLevel, unit, rival[seeds-1]/unit, own[len(own)/2]/unit, worst)
	if !(worst <= 2) && p.fallsShort == "" {
		t.Errorf("the default's worst seed is %.2f times as far from the best objective as the median of level %d", worst, bestLevel)
	}
}

func TestLongTheDefaultIsSafe(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Run("CVaR, MNIST, MLP", func(t *testing.T) {
		t.Parallel()
		p := pair{name: "CVaR, MNIST, MLP", budget: 3e5, levels: []int{0, 1, 3}, best: 0.0558}
		s, accuracy := classifier(t)
		var gaps []float64
		var accuracies string
		for seed := range 10 {
			x := p.train(t, s, nil, seed)
			right := accuracy(x)
			gaps, accuracies = append(gaps, s.objective(x)-p.best), accuracies+fmt.Sprintf(" %.1f%%", 100*right)
			if right < 0.94 {
				t.Errorf("seed %d gets %.1f%% of the test images right, want 94%%", seed, 100*right)
			}
		}
		t.Log("the accuracies are" + accuracies)
		p.compare(t, s, slices.Sorted(slices.Values(gaps)))
	})
	for _, p := range pairs {
		t.Run(p.name, func(t *testing.T) {
			t.Parallel()
			s := p.make(t)
			p.compare(t, s, p.gaps(t, s, nil))
		})
	}
}
