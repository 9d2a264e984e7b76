//go:build long

package iv_test

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses/iv"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// findAll makes a study for each of some seeds, side by side.
func findAll(t *testing.T, seeds int, net models.Network, s iv.Settings, table func(t *testing.T, seed uint64) *data.Table) []finding {
	all := make([]finding, seeds)
	passed := t.Run(net.String(), func(t *testing.T) {
		for seed := range all {
			t.Run(strconv.Itoa(seed), func(t *testing.T) {
				t.Parallel()
				s := s
				s.Seed, s.Workers = uint64(seed), 1
				all[seed] = find(t, net, table(t, s.Seed), s, trainers.Config{Workers: 1})
			})
		}
	})
	if !passed {
		t.FailNow()
	}
	return all
}

// judge returns the median and the root mean square of some estimates' errors, and how many intervals cover the truth.
func judge(all []finding, truth float64, pick func(iv.Effect) iv.Estimate) (bias, rmse float64, covered int) {
	var misses []float64
	for _, f := range all {
		e := pick(f.effects[0])
		misses, covered = append(misses, e.Value-truth), covered+count(covers(e, truth))
		rmse += (e.Value - truth) * (e.Value - truth) / float64(len(all))
	}
	slices.Sort(misses)
	return stat.Quantile(0.5, stat.Empirical, misses, nil), math.Sqrt(rmse), covered
}

func average(e iv.Effect) iv.Estimate  { return e.Average }
func twoStage(e iv.Effect) iv.Estimate { return e.TwoStage }

func TestLongFlexibleStagesLoseLittleOnALinearTruth(t *testing.T) {
	testkit.SkipIfShort(t)
	s := fiveControls
	s.FirstStage = iv.Mixture
	for _, net := range []models.Network{models.Linear(), network} {
		all, warned := findAll(t, 100, net, s, linearTruth), 0
		for _, f := range all {
			warned += count(len(f.result.Warnings) > 0)
		}
		bias, rmse, covered := judge(all, 1, average)
		linearBias, linearRMSE, linearCovered := judge(all, 1, twoStage)
		ordinaryBias, _, _ := judge(all, 1, func(e iv.Effect) iv.Estimate { return e.Ordinary })
		t.Logf("%v: bias %.3f, error %.3f, %d cover, %d warn; two stages: %.3f, %.3f, %d; least squares' bias %.3f",
			net, bias, rmse, covered, warned, linearBias, linearRMSE, linearCovered, ordinaryBias)
		if math.Abs(bias) > ordinaryBias/10 || rmse > 1.5*linearRMSE || covered < 88 || warned > 5 {
			t.Errorf("%v loses too much", net)
		}
	}
}

func TestLongANetworkLearnsTheDemand(t *testing.T) {
	testkit.SkipIfShort(t)
	const effect = 4*2*(125.0/600+0.0886227+0.5-2) - 2 // the mean of s·ψ − 2, where 0.0886 is √π/20
	for _, f := range findAll(t, 4, network, demandColumns, func(t *testing.T, seed uint64) *data.Table { return demandTable(t, 5000, seed) }) {
		mse, e := demandError(t, f.model), f.effects[0]
		if t.Logf("error %.1f; effect %.2f ± %.2f, two stages %.2f, truth %.2f", mse, e.Average.Value, e.Average.StdErr, e.TwoStage.Value, effect); mse > 100 {
			t.Error("the error is too large")
		}
		wantNear(t, e.Average, effect, 0.15)
		wantWarning(t, f, "")
	}
}

func TestLongSeedsAgreeOnPublicTables(t *testing.T) {
	testkit.SkipIfShort(t)
	for _, c := range [][5]string{
		{"card.csv", "lwage", "educ", "nearc4", cardControls},
		{"k401ksubs.csv", "nettfa", "p401k", "e401k", "inc age marr fsize"},
	} {
		table, s := public(t, c[0], c[1], c[2], c[3], c[4], "")
		var values, stdErrs []float64
		for _, f := range findAll(t, 5, network, s, func(*testing.T, uint64) *data.Table { return table }) {
			values, stdErrs = append(values, f.effects[0].Average.Value), append(stdErrs, f.effects[0].Average.StdErr)
		}
		if t.Logf("%s: %.4f ± %.4f", c[0], values, stdErrs); slices.Max(values)-slices.Min(values) > slices.Min(stdErrs) {
			t.Errorf("%s: the seeds differ by more than a standard error", c[0])
		}
	}
}
