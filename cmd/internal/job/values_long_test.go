//go:build long

package job_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
)

// A random iterate can be an early one, so RSG-BGO is held to its mean, as in its
// guarantee. SGD-BGO is held to its worst seed.
func TestLongValuesAloneOverSeeds(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	const seeds = 20
	for _, problem := range []string{"portfolio --risk shortfall", "portfolio --risk cvar", "risk-pg"} {
		for _, optimizer := range []string{"sgd-bgo", "rsg-bgo"} {
			var least, mean float64
			var gaps []float64
			var routes int
			for seed := range seeds {
				s, err := trainLine(t, fmt.Sprint(problem, " --workers 1 --optimizer ", optimizer, " --seed ", seed))
				if err != nil {
					t.Fatal(err)
				}
				if problem == "risk-pg" {
					if least = s.Metrics.Get("best_cvar"); s.Metrics.Get("greedy_cvar") == least {
						routes++
					}
				} else if seed == 0 {
					least = leastPortfolioRisk(t, problem[len("portfolio --risk "):])
				}
				gaps = append(gaps, 100*(s.Objective-least)/math.Abs(least))
				mean += gaps[seed] / seeds
			}
			slices.Sort(gaps)
			t.Logf("%s by %s: above the least by %.3f%% (median), %.3f%% (mean), %.3f%% (worst)",
				problem, optimizer, gaps[seeds/2], mean, gaps[seeds-1])
			if problem == "risk-pg" {
				t.Logf("%d seeds of %d find the best route", routes, seeds)
			}
			if mean > 5 || optimizer == "sgd-bgo" && (gaps[seeds-1] > 1.2 || problem == "risk-pg" && routes < seeds) {
				t.Errorf("%s by %s falls short", problem, optimizer)
			}
		}
	}
}
