package losses_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// A meter counts the samples of the draws that it is shown.
type meter struct{ samples atomic.Int64 }

func (m *meter) pass(o mlmc.Oracle, grad, x []float64, draws []mlmc.Draw) (float64, error) {
	for _, d := range draws {
		g := o.Spec().Guidance
		search := map[mlmc.Search]int64{mlmc.QuickSearch: g.Quick, mlmc.ThoroughSearch: g.Thorough}[d.Search]
		m.samples.Add(search + o.Cost(d.Level+int(min(1, search)), d.Coupled))
	}
	return o.Sample(grad, x, draws)
}

type meteredProblem struct {
	losses.Problem
	*meter
}

func (w meteredProblem) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	return w.pass(w.Problem, grad, x, draws)
}

type meteredFit struct {
	*losses.SinkhornFit
	*meter
}

func (w *meteredFit) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	return w.pass(w.SinkhornFit, grad, x, slices.Clone(draws))
}

type meteredOracle struct {
	mlmc.Oracle
	*meter
}

func (w meteredOracle) Unwrap() mlmc.Oracle { return w.Oracle }

func (w meteredOracle) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	return w.pass(w.Oracle, grad, x, draws)
}

func TestAWrapperGetsEveryCall(t *testing.T) {
	for _, net := range []models.Network{models.Linear(), models.MLP(4, 1)} {
		fit, m := testkit.Must(losses.SinkhornDRO(net, noisyRows(t, 60, 1), losses.Sinkhorn{Lambda: 20}))(t), &meter{}
		c := trainers.Config{Budget: 30_000, Estimator: mlmc.Truncated{MaxLevel: 3, Batch: 1000}, Workers: 3, WeightDecay: 0.1, SkipCheck: true}
		want := testkit.Must(trainers.Train(t.Context(), fit, c))(t)
		x := want.Params
		for _, o := range []mlmc.Oracle{meteredProblem{fit, m}, &meteredProblem{fit, m}, &meteredFit{fit, m}, meteredOracle{fit, m}} {
			saw := func(what string, least, most int64) {
				t.Helper()
				if got := m.samples.Swap(0); got < max(1, least) || got > most {
					t.Errorf("%T around %v saw %d samples in %s, want from %d to %d", o, net, got, what, least, most)
				}
			}
			c.Checkpoints.Dir = t.TempDir()
			got := testkit.Must(trainers.Train(t.Context(), o, c))(t)
			const references = 2 * 4 // the draws of the first and the last checkpoint
			if saw("Train", got.Samples+references, got.Samples+references); !slices.Equal(got.Params, x) || strings.Contains(fmt.Sprint(got.Warnings), "worker") {
				t.Errorf("%T around %v ends at %v, want %v; it warns %q", o, net, got.Params, x, got.Warnings)
			}
			value := testkit.Must(mlmc.Evaluate(t.Context(), o, x, mlmc.Evaluation{Samples: 2000, MaxLevel: 2}))(t)
			saw("Evaluate", value.Samples, value.Samples)
			testkit.Must(mlmc.Diagnose(t.Context(), o, x, mlmc.Diagnostics{MaxLevel: 2, Draws: 100}))(t)
			saw("Diagnose", 700, 1e5)
			if net.IsLinear() {
				solution := testkit.Must(mlmc.Solve(t.Context(), o, x, mlmc.Solving{Trials: 2, MaxLevel: 1}))(t)
				saw("Solve", solution.Samples, solution.Samples)
			}
			if err := mlmctest.Check(o, x, mlmctest.Options{MaxLevel: 1, Draws: 200}); err != nil {
				t.Error(err)
			}
			saw("Check", 600, 1e5)
		}
	}
}

func TestAWrapperRunsOnAllWorkers(t *testing.T) {
	for _, scheme := range []mlmc.Plain{{Batch: 1024}, {Level: 17, Batch: 1}} { // many draws, and one that workers share
		// The first inner sample waits for a second, so this hangs unless two workers are within the problem at once.
		var both sync.WaitGroup
		var rows atomic.Int64
		both.Add(2)
		p := testkit.Must(losses.Nested(models.MLP(256, 1), losses.CSO{
			Outers: 1, Inputs: 1, F: losses.Mean{}, Outer: func([]float64, *mlmc.Stream) {},
			Inner: func(losses.Row, *mlmc.Stream) {
				if rows.Add(1) <= 2 {
					both.Done()
					both.Wait()
				}
			},
		}))(t)
		c := trainers.Config{Estimator: scheme, Hooks: []trainers.Hook{func(trainers.Step) error { return trainers.ErrStop }}, Workers: 2}
		testkit.Must(trainers.Train(t.Context(), meteredProblem{p, &meter{}}, c))(t)
	}
}

func TestAForkTrainsAsItsProblemDoes(t *testing.T) {
	fit := testkit.Must(losses.SinkhornDRO(models.MLP(4, 1), noisyRows(t, 60, 1), losses.Sinkhorn{}))(t)
	fork, c := testkit.Must(fit.Fork())(t), trainers.Config{Budget: 10_000, Estimator: mlmc.Plain{Batch: 200}, Workers: 3, SkipCheck: true}
	want := testkit.Must(trainers.Train(t.Context(), fit, c))(t)
	for i, o := range []mlmc.Oracle{fork, meteredOracle{fork, &meter{}}} {
		if got := testkit.Must(trainers.Train(t.Context(), o, c))(t); !slices.Equal(got.Params, want.Params) || len(got.Warnings) != i {
			t.Errorf("%T ends at %v, want %v; it warns %q", o, got.Params, want.Params, got.Warnings)
		}
	}
}

func TestAWrapperThatHidesAMethodIsWarnedOf(t *testing.T) {
	fit := testkit.Must(losses.SinkhornDRO(models.MLP(4, 1), noisyRows(t, 60, 1), losses.Sinkhorn{}))(t)
	classes := testkit.Must(data.FromRows([][]float64{{1}, {2}, {3}}, []float64{0, 1, 0}))(t)
	logistic := testkit.Must(losses.LogisticRegression(classes, losses.Logistic{}))(t)
	for _, c := range []struct {
		problem mlmc.Oracle
		trainers.Config
		hidden string
	}{
		{struct{ mlmc.Oracle }{fit}, trainers.Config{WeightDecay: 0.1}, "Init Project NamedParams"},
		{struct{ mlmc.Oracle }{fit}, trainers.Config{Start: fit.Init(1), Projection: trainers.Box{}}, ""},
		{meteredProblem{logistic, &meter{}}, trainers.Config{}, "Terms"},
		{meteredOracle{logistic, &meter{}}, trainers.Config{WeightDecay: 0.1}, ""},
	} {
		c.Budget = 1000
		var hidden []string
		for _, w := range testkit.Must(trainers.Train(t.Context(), c.problem, c.Config))(t).Warnings {
			if _, rest, ok := strings.Cut(w, "hides the method "); ok && strings.Contains(rest, "Unwrap() mlmc.Oracle") {
				hidden = append(hidden, strings.Fields(rest)[0])
			}
		}
		if got := strings.Join(hidden, " "); got != c.hidden {
			t.Errorf("%T is said to hide %q, want %q", c.problem, got, c.hidden)
		}
	}
}
