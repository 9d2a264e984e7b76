//go:build long

package losses_test

import (
	"flag"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/trainers"
)

var auditSeeds = flag.Int("audit-seeds", 1, "the seeds of the audited classifiers")

func TestLongAClassifierCannotHideFromGuidedSampling(t *testing.T) {
	t.Parallel()
	for classes, most := range map[int]float64{2: 0.15, 10: 0.3} {
		var usual, longer []float64
		for seed := range uint64(*auditSeeds) {
			fit := func(budget int64) (samples int64, audited float64) {
				r, reported, audited := auditedFit(t, classes, losses.GuidedSampling, trainers.Config{Budget: budget, Seed: seed}, 1)
				t.Logf("%d classes, seed %d: %d samples in %.1f s; reported %.4f, audited %.4f", classes, seed, r.Samples, r.Seconds, reported, audited)
				if riskNear(t, "the reported objective over the audited one", reported/audited, 1, 0.1); r.Warnings != nil {
					t.Errorf("the run warns %q", r.Warnings)
				}
				return r.Samples, audited
			}
			samples, first := fit(0)
			_, second := fit(4 * samples)
			usual, longer = append(usual, first), append(longer, second)
		}
		median := func(v []float64) float64 { return slices.Sorted(slices.Values(v))[len(v)/2] }
		if median(usual) > most || median(longer) > median(usual) {
			t.Errorf("%d classes end at %.4f, and with four times the budget at %.4f; want at most %v", classes, usual, longer, most)
		}
	}
}
