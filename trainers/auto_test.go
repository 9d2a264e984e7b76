package trainers_test

import (
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// The small budget never affords a pilot, and the large one does after its first phases.
func TestAutoResumesInEveryPhaseWithAnyWorkers(t *testing.T) {
	for _, pooled := range []bool{false, true} {
		for _, budget := range []int64{8000, 60_000} {
			o := toy.Bowl{Levels: 12, Noise: 1, Suggests: mlmc.Hints{Pooled: pooled, Step: 4}}
			c := trainers.Config{Budget: budget, Workers: 1}
			want := train(t, o, c)
			c.Workers, c.Checkpoints.Dir = 3, t.TempDir()
			for _, step := range []int64{5, 40, want.Steps / 2, want.Steps - 10} {
				interrupt(t, o, c, step)
			}
			if got := train(t, o, c); !slices.Equal(got.Params, want.Params) || (want.Method.PilotSamples > 0) != (budget > 8000) {
				t.Errorf("pooled %v, budget %d: the run ends at %v, and unbroken at %v with %+v", pooled, budget, got.Params, want.Params, want.Method)
			}
		}
	}
}
