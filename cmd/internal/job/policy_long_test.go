//go:build long

package job_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
)

func TestLongANetworkFindsTheSafestRoute(t *testing.T) {
	t.Parallel()
	for _, model := range []string{"linear", "mlp:16,16"} {
		var gaps []float64
		for seed := range 3 {
			s := testkit.Must(trainLine(t, fmt.Sprintf("risk-pg --model %s --seed %d --workers 1", model, seed)))(t)
			gaps = append(gaps, 100*(s.Objective/s.Metrics.Get("best_cvar")-1))
			if gaps[seed] > 0.25 || len(s.Warnings) > 0 {
				t.Errorf("%s, seed %d: the gap is %v%%, and the warnings are %q", model, seed, gaps[seed], s.Warnings)
			}
		}
		t.Logf("%s: the worst of three seeds ends %.3f%% above the minimum", model, slices.Max(gaps))
	}
}
