package experiment

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
)

// noisyOutcome has runs of n steps whose scores are exponential with the given mean.
func noisyOutcome(n, mean float64, s *mlmc.Stream) (o outcome) {
	for range 100 {
		o.runs = append(o.runs, &run{trace: []point{{steps: n, score: mean * s.Exponential()}}})
	}
	return o
}

func TestALadderFindsItsPowerAndKnowsItsError(t *testing.T) {
	const trials, power = 200, -0.7
	var sum, squares float64
	stream := mlmc.Key(1).Stream()
	for range trials {
		var m ladder
		for _, n := range []float64{10, 30, 200, 500} {
			m = append(m, noisyOutcome(n, 5*math.Pow(n, power), &stream))
		}
		p := m.power(bySteps)
		z := (p.value - power) / p.se
		sum, squares = sum+z, squares+z*z
	}
	if math.Abs(sum) > 4*math.Sqrt(trials) || math.Abs(squares-trials) > 4*math.Sqrt(2*trials) {
		t.Errorf("the errors, in standard errors, have mean %v and mean square %v", sum/trials, squares/trials)
	}
}

func TestALadderInterpolatesWhatATargetNeeds(t *testing.T) {
	var m ladder
	for _, n := range []float64{10, 100, 1000} {
		m = append(m, outcome{runs: []*run{{trace: []point{{samples: n, score: 1 / n}}}}})
	}
	for target, want := range map[float64]float64{1: 10, 0.02: 50, 0.001: 1000, 0.0009: math.Inf(1)} {
		if got := m.needs(target); got != want && !(math.Abs(got/want-1) < 1e-12) {
			t.Errorf("a score of %v needs %v samples, want %v", target, got, want)
		}
	}
}

func TestOnlyAClearLeadCounts(t *testing.T) {
	stream := mlmc.Key(1).Stream()
	low, high := noisyOutcome(1, 1, &stream), noisyOutcome(1, 3, &stream)
	if !clearlyBelow(low, high) || clearlyBelow(high, low) || clearlyBelow(low, low) {
		t.Error("a mean of 1 should be clearly below 3, and below nothing else")
	}
}

func TestTheQueuesOptimumHasNoSlope(t *testing.T) {
	q, err := losses.NewQueue(losses.Queueing{Service: losses.HyperexponentialService, DemandShift: 0.1})
	if err != nil {
		t.Fatal(err)
	}
	x := searchPlane(q)
	least, _ := q.Objective(x)
	for _, step := range [][2]float64{{1e-4, 0}, {-1e-4, 0}, {0, 1e-4}, {0, -1e-4}} {
		if near, _ := q.Objective([]float64{x[0] + step[0], x[1] + step[1]}); near < least || least >= 0 {
			t.Errorf("the objective is %v at %v, and %v nearby", least, x, near)
		}
	}
}
