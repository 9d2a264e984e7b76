//go:build long

package losses_test

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

func forEachQueue(t testing.TB, do func(name string, q *losses.Queue, optimum []float64)) {
	for _, shift := range []float64{0.1, 4.1} {
		for _, name := range slices.Sorted(maps.Keys(queueServices)) {
			q := mustQueue(t, losses.Queueing{Service: queueServices[name], DemandShift: shift})
			do(fmt.Sprint(name, "-", shift), q, queueOptimum(q))
		}
	}
}

func TestLongQueueDefaultsFindTheOptimaForEverySeed(t *testing.T) {
	t.Parallel()
	forEachQueue(t, func(name string, q *losses.Queue, optimum []float64) {
		var worst float64
		for seed := range uint64(5) {
			r, err := trainers.Train(t.Context(), q, trainers.Config{Seed: seed, Workers: 1})
			if err != nil {
				t.Fatal(err)
			}
			worst = max(worst, queueMiss(r.Params, optimum))
		}
		if t.Logf("%s: the worst of five seeds misses by %.2f%%", name, 100*worst); worst > 0.02 {
			t.Fail()
		}
	})
}

func TestLongQueueFindsTheOptimaOfGIM1(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"deterministic", "hyperexponential"} {
		q := mustQueue(t, losses.Queueing{Arrivals: renewals[name].gaps, Demand: losses.DemandFunc(linearDemand)})
		optimum := planeOptimum(renewals[name].objective(linearDemand))
		var worst float64
		for seed := range uint64(3) {
			r, err := trainers.Train(t.Context(), q, trainers.Config{Budget: 5_000_000, Seed: seed, Workers: 1})
			if err != nil || len(r.Warnings) > 0 {
				t.Fatalf("%s: the result is %+v, and the error %v", name, r, err)
			}
			worst = max(worst, queueMiss(r.Params, optimum))
		}
		t.Logf("%s: the optimum is %.4f; the start misses by %.1f%%, and the worst of three seeds by %.2f%%", name, optimum, 100*queueMiss(q.Init(0), optimum), 100*worst)
		if worst > 0.005 {
			t.Fail()
		}
	}
}

// BenchmarkQueueBudget reports the least budget, among the powers of two, with which
// Adam at one of three rates brings five seeds out of five within 2%. Few dear steps
// call for higher rates than many cheap ones.
func BenchmarkQueueBudget(b *testing.B) {
	for _, m := range []struct {
		name      string
		estimator mlmc.Estimator
		rates     []float64
	}{
		{"vr-rt", mlmc.Spider{Of: mlmc.Truncated{MaxLevel: 18}}, []float64{0.03, 0.1, 0.3}},
		{"auto", mlmc.Auto{}, []float64{0.03, 0.1, 0.3}},
		{"plain", mlmc.Plain{Level: 18}, []float64{0.3, 1, 0.1}},
	} {
		forEachQueue(b, func(name string, q *losses.Queue, optimum []float64) {
			b.Run(m.name+"/"+name, func(b *testing.B) {
				for b.Loop() {
					budget, rate := leastQueueBudget(b.Context(), q, optimum, m.estimator, m.rates)
					b.ReportMetric(budget, "samples")
					b.ReportMetric(rate, "rate")
				}
			})
		})
	}
}

func leastQueueBudget(ctx context.Context, q *losses.Queue, optimum []float64, e mlmc.Estimator, rates []float64) (budget, rate float64) {
	succeeds := func(c trainers.Config) bool {
		for c.Seed = range uint64(5) {
			if r, err := trainers.Train(ctx, q, c); err != nil || queueMiss(r.Params, optimum) > 0.02 {
				return false
			}
		}
		return true
	}
	for budget := int64(1 << 14); budget <= 1<<27; budget *= 2 {
		for _, rate := range rates {
			if succeeds(trainers.Config{Estimator: e, Optimizer: trainers.Adam{Rate: rate}, Start: paperStart, Budget: budget, Workers: 1}) {
				return float64(budget), rate
			}
		}
	}
	return math.Inf(1), 0
}
