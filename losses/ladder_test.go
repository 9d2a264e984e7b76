package losses_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

func TestALadderOfANestedProblemIsTheSumOfItsLevels(t *testing.T) {
	x, ladder := []float64{0.5, -0.3, 0.2}, &mlmc.Ladder{Base: 1, Weights: []float64{1, 3, -2, 7, 5}}
	for _, r := range riskKinds {
		for _, level := range []int{1, 3, 5} {
			var rows [][3]float64
			got := riskSample(t, riskRecorded(t, r, &rows), x, mlmc.Draw{Level: level, Key: 5, Weight: 0.5, Ladder: ladder})
			want := make([]float64, len(got))
			for l := ladder.Base; l <= level; l++ {
				byHand := riskDifferenceByHand
				if l == ladder.Base {
					byHand = riskByHand
				}
				for set := range slices.Chunk(rows, 1<<l) {
					floats.AddScaled(want, 0.5*ladder.Weights[l-ladder.Base]/float64(len(rows)>>l), byHand(t, r, set, x))
				}
			}
			riskNearAll(t, fmt.Sprint("a ladder of ", r, " up to level ", level), got, want, 1e-9)
		}
	}
}

// With residual r = u − w·a − b and M inner samples, E (r − w·mean of the noise)² has the
// slope 2w·(1 + 1/M) in w.
func TestASharedRouletteEstimatesTheGradientOfItsTopLevel(t *testing.T) {
	const top, steps, w = 4, 400, 1.5
	p := testkit.Must(losses.Nested(models.Linear(), noisyViews(losses.SquaredError{})))(t)
	scheme := mlmc.Roulette{MaxLevel: top, Batch: 500, Shared: true}
	sampler := testkit.Must(mlmc.NewSampler(p, scheme, mlmc.Setup{Seed: 3}))(t)
	slopes, grad := make([]float64, steps), make([]float64, 2)
	for i := range slopes {
		testkit.Must(sampler.Estimate(t.Context(), grad, []float64{w, 0}))(t)
		slopes[i] = grad[0]
	}
	mean, deviation := stat.MeanStdDev(slopes, nil)
	if want, se := 2*w*(1+1.0/(1<<top)), deviation/math.Sqrt(steps); math.Abs(mean-want) > 4*se || se > 0.03 {
		t.Errorf("the slope is %v ± %v, want %v", mean, se, want)
	}
	scheme.Shared = false
	if apart := testkit.Must(mlmc.NewSampler(p, scheme, mlmc.Setup{}))(t); sampler.Method().Step >= apart.Method().Step {
		t.Errorf("a step costs %v with shared samples, and %v without", sampler.Method().Step, apart.Method().Step)
	}
}

func TestLevelsInTimeHaveNoLadder(t *testing.T) {
	p := testkit.Must(losses.NewHedge(smoothNet(1), atTheMoney(1)))(t)
	_, err := mlmc.NewSampler(p, mlmc.Roulette{Shared: true}, mlmc.Setup{})
	testkit.WantError(t, err, "cannot share their samples")
	_, err = p.Sample(nil, p.Init(0), []mlmc.Draw{{Level: 1, Ladder: &mlmc.Ladder{Weights: []float64{1, 2}}}})
	testkit.WantError(t, err, "cannot have a ladder")
}
