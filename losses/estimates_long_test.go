//go:build long

package losses_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
)

// withoutClosedForm makes Evaluate sample a queue.
type withoutClosedForm struct{ mlmc.Oracle }

func TestLongTheValuesIntervalCoversClosedForms(t *testing.T) {
	t.Parallel()
	const seeds = 1000
	normal := distuv.UnitNormal
	episodes := func(risk losses.Risk) mlmc.Oracle {
		p, err := losses.NewPolicyRisk(losses.Episodes{Dim: 1, Run: splitStake, Risk: risk, Base: 4})
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	q, best := mustQueue(t, losses.Queueing{DemandShift: 0.1}), []float64{2.4352, 2.2957}
	ofQueue, _ := q.Objective(best)
	for _, c := range []struct {
		name         string
		o            mlmc.Oracle
		x            []float64
		truth, error float64
	}{
		{"CVaR", episodes(losses.CVaR{}), []float64{0}, normal.Prob(normal.Quantile(0.95)) / 0.05, 0.04},
		{"shortfall", episodes(losses.Shortfall{Beta: 1}), []float64{0}, 0.5, 0.02},
		{"queue", withoutClosedForm{q}, best, ofQueue, 0.02},
	} {
		var covered, squares, samples float64
		for seed := range uint64(seeds) {
			v, err := mlmc.Evaluate(t.Context(), c.o, c.x, mlmc.Evaluation{Error: c.error, Seed: seed, Workers: 1})
			if err != nil {
				t.Fatal(err)
			}
			if low, high := v.Interval(); low < c.truth && c.truth < high {
				covered++
			}
			squares, samples = squares+(v.Mean-c.truth)*(v.Mean-c.truth), samples+float64(v.Samples)
		}
		rms := math.Sqrt(squares / seeds)
		t.Logf("%s: coverage %.3f, error %.4f for %v, %.3g samples", c.name, covered/seeds, rms, c.error, samples/seeds)
		if math.Abs(covered/seeds-0.95) > 3*math.Sqrt(0.95*0.05/seeds) || rms > c.error {
			t.Errorf("%s misses its coverage or its error", c.name)
		}
	}
}
