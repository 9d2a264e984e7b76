package engine_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/paths"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

var net = models.MLP(3, 1).WithActivation(autodiff.Tanh).WithPrecision(autodiff.Float64)

const sigma, tail = 0.3, 0.25

// tailOfHedge is the CVaR of a hedged call, which no public problem offers: the stages of
// the hedge, with the reducer of a risk.
func tailOfHedge(t *testing.T, shape engine.Shape) (*engine.Problem, *paths.Hedge) {
	h := &paths.Hedge{
		Process: paths.Process{Drift: func(_, _ float64) float64 { return 0 }, Diffusion: func(_, s float64) float64 { return sigma * s }},
		Spot:    1, Payoff: func(s float64) float64 { return max(s-1, 0) }, Unit: 1, Shape: shape,
		Frame: paths.Frame{Maturity: 1, Strike: 1, Spread: sigma},
	}
	return &engine.Problem{
		Program: testkit.Must(net.Compile(2))(t), Shape: shape, Labels: paths.HedgeLabels, NewSampler: h.New, Score: h.Score, Unit: 1,
		NewReducer: func() (reducers.Reducer, error) { return reducers.CVaR(tail), nil },
	}, h
}

// owed returns the payoff less the gain on each path of a draw, by Euler's steps. Each step
// takes the sum of some increments of the fine path.
func owed(t *testing.T, h *paths.Hedge, x []float64, d mlmc.Draw, summed int) (values []float64) {
	model := testkit.Must(models.New(net, x, models.Spec{Schema: data.Schema{Numbered: 2}}))(t)
	samples, steps := h.Shape.At(d.Level)
	for path := range samples {
		stream := d.Key.Stream()
		if path > 0 {
			stream = d.Key.Child(uint64(path)).Stream()
		}
		times, prices, normals := []float64{}, []float64{1}, make([]float64, summed)
		for step := 0; step < steps; step += summed {
			stream.Normals(normals)
			times = append(times, float64(step)/float64(steps))
			prices = append(prices, prices[len(prices)-1]*(1+sigma*floats.Sum(normals)/math.Sqrt(float64(steps))))
		}
		inputs := make([]float64, 2*len(times))
		h.Frame.Inputs(inputs, times, prices[:len(times)], make([]float64, len(times)))
		value := h.Payoff(prices[len(times)])
		for i, ratio := range testkit.Must(model.Predict(slices.Collect(slices.Chunk(inputs, 2))))(t) {
			value -= ratio * (prices[i+1] - prices[i])
		}
		values = append(values, value)
	}
	return values
}

func worstMean(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return stat.Mean(sorted[len(sorted)-max(1, int(tail*float64(len(sorted)))):], nil)
}

func byHand(t *testing.T, h *paths.Hedge, x []float64, d mlmc.Draw) float64 {
	fine := owed(t, h, x, d, 1)
	coarse := fine
	if h.Shape.FinerSamples {
		coarse = owed(t, h, x, d, 2)
	}
	if half := len(coarse) / 2; h.Shape.MoreSamples {
		return worstMean(fine) - (worstMean(coarse[:half])+worstMean(coarse[half:]))/2
	}
	return worstMean(fine) - worstMean(coarse)
}

func TestAnyReducerServesAnySampler(t *testing.T) {
	for _, c := range []struct {
		shape    engine.Shape
		replayed bool
	}{
		{engine.Shape{Samples: 8, Rows: 5, MoreSamples: true}, false},
		{engine.Shape{Samples: 8, Rows: 5, FinerSamples: true}, false},
		{engine.Shape{Samples: 8, Rows: 5, MoreSamples: true, FinerSamples: true}, false},
		{engine.Shape{Samples: 1, Rows: 2500, FinerSamples: true}, false},
		// The pieces of these begin in the middle of short paths, and of long ones.
		{engine.Shape{Samples: 2000, Rows: 7, MoreSamples: true, FinerSamples: true}, true},
		{engine.Shape{Samples: 4, Rows: 2500, MoreSamples: true, FinerSamples: true}, true},
	} {
		t.Run(fmt.Sprintf("%+v", c.shape), func(t *testing.T) {
			p, h := tailOfHedge(t, c.shape)
			x, d := p.Program.Init(1), mlmc.Draw{Level: 1, Coupled: true, Key: 9, Weight: 1}
			if samples, rows := c.shape.At(1); (p.Cost(1, false) > int64(samples*rows)) != c.replayed {
				t.Fatalf("%d samples of %d rows cost %d", samples, rows, p.Cost(1, false))
			}
			grad, direction := make([]float64, len(x)), p.Program.Init(2)
			got := testkit.Must(testkit.Must(p.NewExecutor())(t).Sample(grad, x, []mlmc.Draw{d}))(t)
			if want := byHand(t, h, x, d); !(math.Abs(got-want) < 1e-10) {
				t.Errorf("the loss is %v, want %v", got, want)
			}
			slope := fd.Derivative(func(step float64) float64 {
				return byHand(t, h, floats.AddScaledTo(slices.Clone(x), x, step, direction), d)
			}, 0, &fd.Settings{Formula: fd.Central, Step: 1e-6})
			if got := floats.Dot(grad, direction); !(math.Abs(got-slope) < 1e-7) {
				t.Errorf("the slope is %v, want %v", got, slope)
			}
		})
	}
}
