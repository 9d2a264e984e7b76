//go:build long

package losses_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/losses"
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
		if t.Logf("%s: the worst of five seeds misses by %.2f%%", name, 100*worst); worst > 0.003 {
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
