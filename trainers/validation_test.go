package trainers_test

import (
	"encoding/json"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// distanceTo is a validation loss with its minimum at the given point.
func distanceTo(point ...float64) func([]float64) (float64, error) {
	return func(x []float64) (float64, error) { return floats.Distance(x, point, 2), nil }
}

// descent takes the parabola through the points 0.99^step.
func descent(v trainers.Validation) trainers.Config {
	return trainers.Config{
		Estimator: mlmc.Plain{Batch: 1}, Optimizer: trainers.SGD{Rate: 0.01}, Schedule: trainers.Constant,
		Start: []float64{1}, Budget: 10_000, Validation: v,
	}
}

func checks(r *trainers.Result) []trainers.Record {
	return slices.DeleteFunc(slices.Clone(r.History), func(r trainers.Record) bool { return !r.Validated })
}

func warns(r *trainers.Result, words string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, words) })
}

func TestTheBestCheckIsReturnedHoweverTheRunEnds(t *testing.T) {
	c := descent(trainers.Validation{Loss: distanceTo(0.6), Every: 10, Patience: 3}) // 0.99^50 is 0.605
	short, hooked, failing := c, c, c
	short.Budget, hooked.Hooks = 65, []trainers.Hook{stopAt(65)}
	failing.Hooks = []trainers.Hook{func(s trainers.Step) error { return map[int64]error{65: errors.New("broken")}[s.Number] }}
	failed, _ := trainers.Train(t.Context(), parabola, failing)
	for stop, r := range map[trainers.Stop]*trainers.Result{
		trainers.StopValidation: train(t, parabola, c), trainers.StopBudget: train(t, parabola, short), trainers.StopFailed: failed,
		trainers.StopHook: train(t, parabola, hooked), trainers.StopInterrupted: interrupt(t, parabola, c, 65),
	} {
		want := math.Pow(0.99, 50)
		if r.Stop != stop || r.BestStep != 50 || math.Abs(r.Params[0]-want) > 1e-12 || r.ValidationLoss != r.Params[0]-0.6 || r.Samples != r.Steps {
			t.Errorf("%s: the result is %+v, want %v", stop, r, want)
		}
		all := checks(r)
		for _, check := range all {
			if want := math.Abs(math.Pow(0.99, float64(check.Step)) - 0.6); math.Abs(check.Validation-want) > 1e-12 {
				t.Errorf("%s: the history has %+v, want %v", stop, check, want)
			}
		}
		last := map[trainers.Stop]int64{trainers.StopValidation: 80, trainers.StopFailed: 60}[stop]
		if got := all[len(all)-1].Step; got != last && (last != 0 || got != 65) {
			t.Errorf("%s: the last check is at step %d", stop, got)
		}
	}
}

func TestAStartThatIsNeverBeatenIsReturned(t *testing.T) {
	r := train(t, parabola, descent(trainers.Validation{Loss: distanceTo(2)}))
	if r.Params[0] != 1 || r.BestStep != 0 || r.ValidationLoss != 1 || !warns(r, "starting point is returned") {
		t.Errorf("the result is %+v", r)
	}
}

func TestTheDefaultsCatchEarlyOverfittingInALargeBudget(t *testing.T) {
	c := descent(trainers.Validation{Loss: distanceTo(0.6)})
	c.Budget = 1_000_000
	if r := train(t, parabola, c); r.Stop != trainers.StopValidation || r.Samples > c.Budget/20 || r.ValidationLoss > 0.1 {
		t.Errorf("the run stops by %s after %d samples, at %v", r.Stop, r.Samples, r.Params)
	}
}

// A high rate leaves the run on a noisy plateau, which the cosine lowers only late.
func TestTheDefaultPatienceOutlastsAPlateau(t *testing.T) {
	for seed := range uint64(20) {
		for _, start := range [][]float64{{0, 0}, {5.1, 1}} { // the second is better than the plateau
			r := train(t, toy.Bowl{Noise: 1}, trainers.Config{
				Estimator: mlmc.Plain{Batch: 1}, Optimizer: trainers.SGD{Rate: 0.5}, Budget: 3000, Seed: seed, Start: start,
				Validation: trainers.Validation{Loss: distanceTo(toy.Centre(0)...)},
			})
			if r.Stop != trainers.StopBudget {
				t.Errorf("seed %d from %v: the run stops after %d samples", seed, start, r.Samples)
			}
		}
	}
}

// counted counts the samples of its draws.
type counted struct {
	toy.Bowl
	samples *int64
}

func (c counted) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	for _, d := range draws {
		*c.samples += c.Cost(d.Level, d.Coupled)
	}
	return c.Bowl.Sample(grad, x, draws)
}

func TestASampledValidationIsCheapAndLeavesThePathAlone(t *testing.T) {
	c := trainers.Config{Budget: 1_000_000, Workers: 1}
	want, _ := pathOf(t, noisyBowl, c)
	var samples int64
	c.Validation = trainers.Validation{Problem: counted{noisyBowl, &samples}, Patience: -1}
	got, r := pathOf(t, noisyBowl, c)
	if !slices.EqualFunc(got, want, slices.Equal) || samples > c.Budget/7 || len(checks(r)) < 30 {
		t.Errorf("%d checks took %d samples, or changed the path", len(checks(r)), samples)
	}

	c.Schedule, c.Budget = func(int64, float64) float64 { return 0 }, 20_000
	still := checks(train(t, noisyBowl, c))
	if slices.ContainsFunc(still, func(r trainers.Record) bool { return r.Validation != still[0].Validation }) {
		t.Errorf("checks of one point differ: %v", still)
	}
}

func TestValidationWithAnIterateOrATolerance(t *testing.T) {
	c := descent(trainers.Validation{Loss: distanceTo(0), Every: 10})
	c.Budget, c.Iterate = 100, trainers.Random
	if r := train(t, parabola, c); math.Abs(r.Params[0]-math.Pow(0.99, 100)) > 1e-12 {
		t.Errorf("under Random the result is %v, want the last point", r.Params)
	}
	c.Iterate = trainers.Average
	mean := (math.Pow(0.99, 50) - math.Pow(0.99, 101)) / 0.01 / 51
	if r := train(t, parabola, c); math.Abs(r.Params[0]-mean) > 1e-12 || r.ValidationLoss != r.Params[0] {
		t.Errorf("under Average the result is %v, want %v", r.Params, mean)
	}

	sum := toy.NewSum(50)
	c = trainers.Config{Tolerance: 1e-8, Validation: trainers.Validation{Loss: distanceTo(2, 0), Patience: -1}}
	if r := train(t, sum, c); r.Stop != trainers.StopTolerance || r.BestStep >= r.Steps || !warns(r, "the tolerance was met at step") {
		t.Errorf("with a tolerance the result is %+v", r)
	}
}

func TestValidationResumesInTheSameBits(t *testing.T) {
	for stop, v := range map[trainers.Stop]trainers.Validation{
		trainers.StopValidation: {Loss: distanceTo(0.5, -1)}, trainers.StopBudget: {Problem: noisyBowl, Patience: -1},
	} {
		whole, broken := t.TempDir(), t.TempDir()
		c := trainers.Config{Budget: 100_000, Validation: v, WeightDecay: 0.01, Iterate: trainers.Average}
		c.Checkpoints.Dir = whole
		want := train(t, noisyBowl, c)
		c.Checkpoints.Dir = broken
		for _, step := range []int64{1, 7, 8, want.BestStep + 1, want.Steps - 1} {
			if step < want.Steps-1 || step != want.BestStep+1 {
				c.Hooks = []trainers.Hook{stopAt(step)}
				train(t, noisyBowl, c)
			}
		}
		for range 2 { // the second finds the run finished
			_, got := pathOf(t, noisyBowl, c)
			if got.Stop != stop || got.Steps != want.Steps || got.BestStep != want.BestStep ||
				!slices.Equal(got.Params, want.Params) || !slices.Equal(got.History, want.History) {
				t.Errorf("%s: the run stops by %s at %v of step %d; want %v of step %d", stop, got.Stop, got.Params, got.BestStep, want.Params, want.BestStep)
			}
		}
		csv := contents(t, broken)["history.csv"]
		rows := strings.Count(csv, "\n") - strings.Count(csv, ",\n") - 1
		if csv != contents(t, whole)["history.csv"] || !strings.Contains(csv, "error,validation\n") || rows != len(checks(want)) {
			t.Errorf("%s: history.csv has %d of %d checks, or differs from an unbroken run's", stop, rows, len(checks(want)))
		}
	}
}

func TestACheckThatIsInterruptedIsRepeated(t *testing.T) {
	c := trainers.Config{Budget: 20_000, Validation: trainers.Validation{Problem: noisyBowl, Every: 50}}
	want := train(t, noisyBowl, c)
	c.Checkpoints.Dir = t.TempDir()
	interrupt(t, noisyBowl, c, 100)
	if got := train(t, noisyBowl, c); !slices.Equal(got.History, want.History) || !slices.Equal(got.Params, want.Params) {
		t.Errorf("the run ends at %v and an unbroken one at %v, or their histories differ", got.Params, want.Params)
	}
}

func TestAResumeWithOtherOptionsIsRefused(t *testing.T) {
	loss := distanceTo(0, 0, 0, 0, 1)
	options := []trainers.Config{
		{}, {WeightDecay: 0.1}, {WeightDecay: 0.2}, {Frozen: []string{"1"}}, {Frozen: []string{"10"}},
		{Validation: trainers.Validation{Loss: loss}}, {Validation: trainers.Validation{Loss: loss, Patience: 9}},
		{Validation: trainers.Validation{Loss: distanceTo(0, 0, 0, 0, 2)}}, {Validation: trainers.Validation{Problem: layered{}}},
	}
	for i, first := range options {
		first.Budget, first.Checkpoints.Dir = 1000, t.TempDir()
		interrupt(t, layered{}, first, 3)
		before := contents(t, first.Checkpoints.Dir)
		if !strings.Contains(before["checkpoint-000002.safetensors"], `"nestgrad.version":"2"`) {
			t.Errorf("%+v: the checkpoint has the wrong version", first)
		}
		for _, second := range slices.Delete(slices.Clone(options), i, i+1) {
			second.Budget, second.Checkpoints = first.Budget, first.Checkpoints
			_, err := trainers.Train(t.Context(), layered{}, second)
			if testkit.WantError(t, err, "belongs to a"); !maps.Equal(contents(t, first.Checkpoints.Dir), before) {
				t.Errorf("%+v has changed the folder of %+v", second, first)
			}
		}
	}
}

func TestValidationOnRanks(t *testing.T) {
	for _, v := range []trainers.Validation{{Loss: distanceTo(0.5, -1)}, {Problem: toy.Bowl{Noise: 1}, Patience: 12}} {
		c := trainers.Config{Estimator: mlmc.Truncated{}, Budget: 100_000, Validation: v}
		want, dir := train(t, noisyBowl, c), t.TempDir()
		var runs []rankRun
		for leg := range 2 {
			runs = trainOnRanks(t, 2+leg, noisyBowl, c, func(r *rankRun) {
				if r.Checkpoints.Dir = dir; leg == 0 {
					r.atStep(1, 7, func(trainers.Step) error { r.cancel(); return nil })
				}
				if v.Loss != nil && r.rank > 0 {
					r.Validation.Loss = distanceTo(9, 9)
				}
			})
			if stop := runs[0].result.Stop; (stop == trainers.StopInterrupted) != (leg == 0) {
				t.Fatalf("leg %d stops by %s: %v", leg, stop, runs[0].err)
			}
		}
		for _, r := range runs {
			if r.err != nil || r.result.Stop != want.Stop || r.result.BestStep != want.BestStep || !floats.EqualApprox(r.result.Params, want.Params, 1e-9) {
				t.Errorf("rank %d stops by %s at %v, %v; want %v", r.rank, r.result.Stop, r.result.Params, r.err, want.Params)
			}
		}
	}
}

func TestALossThatIsNotFiniteIsNeverTheBest(t *testing.T) {
	c := descent(trainers.Validation{Every: 10, Patience: 3, Loss: func(x []float64) (float64, error) { return math.Sqrt(0.8-x[0]) + 0*math.Log(x[0]-0.7), nil }})
	r := train(t, parabola, c)
	if _, err := json.Marshal(r.History); err != nil || r.BestStep != 30 || len(checks(r)) != 1 {
		t.Errorf("the best step is %d of %v, %v; want 30", r.BestStep, checks(r), err)
	}
	c.Budget = 15
	if r := train(t, parabola, c); r.BestStep != 15 || !warns(r, "never finite") {
		t.Errorf("the result is %+v", r)
	}
}

func TestABadValidationIsAnError(t *testing.T) {
	for words, v := range map[string]trainers.Validation{
		"give only one":            {Problem: parabola, Loss: distanceTo(0)},
		"nothing to measure":       {Patience: 3},
		"Validation.Every is -1":   {Problem: parabola, Every: -1},
		"Validation.Samples is -1": {Problem: parabola, Samples: -1},
		"has 2 parameters":         {Problem: noisyBowl},
		"validation panicked":      {Loss: distanceTo(0, 0)},
		"validation: the budget":   {Loss: func([]float64) (float64, error) { return 0, mlmc.ErrBudget }},
	} {
		_, err := trainers.Train(t.Context(), parabola, descent(v))
		testkit.WantError(t, err, words)
	}
}
