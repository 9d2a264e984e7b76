package losses_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

var (
	riskLinear = models.Linear().WithPrecision(autodiff.Float64)
	riskSmooth = models.MLP(6, 1).WithActivation(autodiff.Tanh).WithPrecision(autodiff.Float64)
)

// riskCSO has two inputs around an outer centre, and the squared distance of the
// network's output from a label as its outcome.
func riskCSO(f losses.Reducer) losses.CSO {
	return losses.CSO{
		Outers: 1, Outer: func(outer []float64, s *mlmc.Stream) { outer[0] = s.Normal() },
		Inputs: 2, Labels: 1, Inner: func(r losses.Row, s *mlmc.Stream) {
			r.Input[0], r.Input[1], r.Label[0] = r.Outer[0]+s.Normal(), s.Normal(), s.Float64()
		},
		Outcome: func(grad, output []float64, r losses.Row) float64 {
			grad[0] = 2 * (output[0] - r.Label[0])
			return (output[0] - r.Label[0]) * (output[0] - r.Label[0])
		},
		F: f,
	}
}

// riskRecorded is riskCSO on a linear network, which notes every inner sample.
func riskRecorded(t *testing.T, f losses.Reducer, rows *[][3]float64) losses.Problem {
	c := riskCSO(f)
	inner := c.Inner
	c.Inner = func(r losses.Row, s *mlmc.Stream) {
		inner(r, s)
		*rows = append(*rows, [3]float64{r.Input[0], r.Input[1], r.Label[0]})
	}
	return testkit.Must(losses.Nested(riskLinear, c))(t)
}

// riskByHand returns the gradient and then the value of a risk of such samples.
func riskByHand(t *testing.T, r losses.Risk, rows [][3]float64, x []float64) []float64 {
	residuals, squares := make([]float64, len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		residuals[i] = x[0]*row[0] + x[1]*row[1] + x[2] - row[2]
		squares[i] = residuals[i] * residuals[i]
	}
	value, weights := riskOf(t, r, squares)
	result := []float64{0, 0, 0, value}
	for i, row := range rows {
		floats.AddScaled(result[:3], 2*weights[i]*residuals[i], []float64{row[0], row[1], 1})
	}
	return result
}

func riskDifferenceByHand(t *testing.T, r losses.Risk, rows [][3]float64, x []float64) []float64 {
	want := riskByHand(t, r, rows, x)
	floats.AddScaled(want, -0.5, riskByHand(t, r, rows[:len(rows)/2], x))
	floats.AddScaled(want, -0.5, riskByHand(t, r, rows[len(rows)/2:], x))
	return want
}

func TestNestedConformsWithEveryRisk(t *testing.T) {
	reducers := []losses.Reducer{losses.LogMeanExp{Lambda: 4}}
	for _, r := range riskKinds {
		reducers = append(reducers, r)
	}
	for _, f := range reducers {
		t.Run(fmt.Sprint(f), func(t *testing.T) {
			c := riskCSO(f)
			c.Base = 4
			p := testkit.Must(losses.Nested(riskSmooth, c))(t)
			// The differences of a mean are rounding errors, which have no rate.
			_, flat := f.(losses.Mean)
			if err := mlmctest.Check(p, p.Init(1), mlmctest.Options{MaxLevel: 4, Draws: 500, Tolerance: 1e-4, NoRate: flat}); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestNestedDrawIsTheAntitheticDifference(t *testing.T) {
	x := []float64{0.5, -0.3, 0.2}
	for _, r := range riskKinds {
		for _, level := range []int{1, 3, 6} {
			var rows [][3]float64
			p, draw := riskRecorded(t, r, &rows), mlmc.Draw{Level: level, Key: 5, Weight: 1}
			got := riskSample(t, p, x, draw)
			if len(rows) != 1<<level || p.Cost(level, true) != 1<<level {
				t.Fatalf("level %d drew %d samples and costs %d", level, len(rows), p.Cost(level, true))
			}
			riskNearAll(t, fmt.Sprint("a plain draw of ", r), got, riskByHand(t, r, rows, x), 1e-9)
			rows, draw.Coupled, draw.Weight = nil, true, 3
			got = riskSample(t, p, x, draw)
			floats.Scale(1.0/3, got)
			riskNearAll(t, fmt.Sprint("a coupled draw of ", r), got, riskDifferenceByHand(t, r, rows, x), 1e-9)
		}
	}
}

func TestNestedReplaysADrawTooLargeToKeep(t *testing.T) {
	var rows [][3]float64
	const level, n = 16, 1 << 16
	x, risk := []float64{0.5, -0.3, 0.2}, losses.KL{Lambda: 4}
	p, draw := riskRecorded(t, risk, &rows), mlmc.Draw{Level: level, Coupled: true, Key: 5, Weight: 1}
	got := riskSample(t, p, x, draw)
	if cost := p.Cost(level, true); len(rows) != 2*n || cost != 2*n || !slices.Equal(rows[:n], rows[n:]) {
		t.Fatalf("the draw took %d samples and costs %d; want the same %d twice", len(rows), cost, n)
	}
	want := riskDifferenceByHand(t, risk, rows[:n], x)
	if floats.Distance(got, want, 2) > 1e-6*floats.Norm(want, 2) {
		t.Errorf("the draw gives %v, want %v", got, want)
	}
	// It must leave the small draws around it alone.
	small := mlmc.Draw{Level: 2, Key: 6, Weight: 1}
	floats.AddScaled(got, 2, riskSample(t, p, x, small))
	riskNearAll(t, "the draw between two others", riskSample(t, p, x, small, draw, small), got, 1e-12)
}

func TestNestedReplayKeepsItsDropout(t *testing.T) {
	net := models.Custom("dropout", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return models.Dense(b, "out", gorgonia.Must(b.Dropout(x, 0.5)), 1)
	}).WithPrecision(autodiff.Float64)
	p := testkit.Must(losses.Nested(net, riskCSO(losses.Mean{})))(t)
	// The loss is quadratic, so a central difference is exact under the same masks.
	x, draw := p.Init(1), mlmc.Draw{Level: 16, Key: 2, Weight: 1}
	at := func(move float64) float64 {
		return testkit.Must(p.Sample(nil, []float64{x[0] + move, x[1], x[2]}, []mlmc.Draw{draw}))(t)
	}
	riskNear(t, "the slope", riskSample(t, p, x, draw)[0], (at(1)-at(-1))/2, 1e-10)
}

func TestNestedSharesALargeDrawWithTheSameBits(t *testing.T) {
	c := riskCSO(losses.LogMeanExp{Lambda: 4})
	p := testkit.Must(losses.Nested(models.MLP(8, 1), c))(t)
	if _, ok := testkit.Must(p.Fork())(t).(mlmc.Splitter); !ok {
		t.Fatal("a fork is not a Splitter")
	}
	var want []float64
	for _, workers := range []int{1, 2, 7} {
		config := trainers.Config{Estimator: mlmc.Plain{Level: 16, Batch: 1}, Budget: 3 << 17, Workers: workers}
		got := riskTrain(t, p, config).Params
		if want == nil {
			want = got
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d workers give %v, and one gives %v", workers, got, want)
		}
	}
}

func TestNestedReportsAPanicInALargeDraw(t *testing.T) {
	var calls atomic.Int64
	c := riskCSO(losses.Mean{})
	c.Inner = func(losses.Row, *mlmc.Stream) {
		if calls.Add(1) == 40_000 {
			panic("out of samples")
		}
	}
	config := trainers.Config{Estimator: mlmc.Plain{Level: 16, Batch: 1}, Workers: 2}
	_, err := trainers.Train(t.Context(), testkit.Must(losses.Nested(riskLinear, c))(t), config)
	testkit.WantError(t, err, "out of samples")
}

func TestNestedReportsAnOverflowWithEveryRisk(t *testing.T) {
	for _, r := range riskKinds {
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			c := riskCSO(r)
			c.Outcome = func(_, _ []float64, row losses.Row) float64 {
				if row.Label[0] < 0.1 {
					return bad
				}
				return row.Label[0]
			}
			_, err := trainers.Train(t.Context(), testkit.Must(losses.Nested(riskLinear, c))(t), trainers.Config{Estimator: mlmc.Plain{Level: 5}})
			if _, ok := errors.AsType[*mlmc.NonFiniteError](err); !ok {
				t.Errorf("%v of %v gives the error %v", r, bad, err)
			}
		}
	}
}

func TestRisksNeedOneOutcome(t *testing.T) {
	for _, r := range riskKinds {
		c := riskCSO(r)
		c.Outcome = nil
		_, err := losses.Nested(models.MLP(2), c)
		testkit.WantError(t, err, "one outcome")
	}
}

func TestNestedAllocatesNothing(t *testing.T) {
	draws := []mlmc.Draw{{Level: 0, Weight: 1}, {Level: 5, Coupled: true, Key: 1, Weight: 1}}
	for _, r := range riskKinds {
		p := testkit.Must(losses.Nested(riskSmooth, riskCSO(r)))(t)
		x, grad := p.Init(1), make([]float64, p.Spec().Dim)
		if n := testing.AllocsPerRun(5, func() { _, _ = p.Sample(grad, x, draws) }); n > 0 {
			t.Errorf("%v allocates %v times in a call", r, n)
		}
	}
}

func BenchmarkLargeDraw(b *testing.B) {
	p := testkit.Must(losses.SinkhornDRO(models.MLP(64, 64, 1), droTable(b, 1, 100, 1), losses.Sinkhorn{}))(b)
	for _, workers := range []int{1, 2} {
		b.Run(fmt.Sprint("workers-", workers), func(b *testing.B) {
			sampler := testkit.Must(mlmc.NewSampler(p, mlmc.Plain{Level: 18, Batch: 1}, mlmc.Setup{Workers: workers}))(b)
			x, grad := p.Init(1), make([]float64, p.Spec().Dim)
			for b.Loop() {
				testkit.Must(sampler.Estimate(b.Context(), grad, x))(b)
			}
		})
	}
}
