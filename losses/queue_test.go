package losses_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/trainers"
)

var queueServices = map[string]losses.Service{
	"erlang": losses.ErlangService, "exponential": losses.ExponentialService, "hyperexponential": losses.HyperexponentialService,
}

// paperStart is far from every optimum, at a price at which almost nobody comes.
var paperStart = []float64{9, 9}

func mustQueue(t testing.TB, s losses.Queueing) *losses.Queue {
	t.Helper()
	q, err := losses.NewQueue(s)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func queueOptimum(q *losses.Queue) []float64 {
	return planeOptimum(func(x []float64) float64 {
		value, _ := q.Objective(x)
		return value
	})
}

// planeOptimum searches an objective on ever finer grids.
func planeOptimum(objective func(x []float64) float64) []float64 {
	best, least := []float64{6, 6}, math.Inf(1)
	for reach := 6.0; reach > 1e-6; reach /= 4 {
		capacity, price := best[0], best[1]
		for i := range 41 * 41 {
			x := []float64{capacity + reach*(float64(i/41)/20-1), price + reach*(float64(i%41)/20-1)}
			if value := objective(x); value < least {
				best, least = x, value
			}
		}
	}
	return best
}

// queueMiss returns the larger relative error of the capacity and the price.
func queueMiss(x, optimum []float64) float64 {
	return max(math.Abs(x[0]/optimum[0]-1), math.Abs(x[1]/optimum[1]-1))
}

func TestServiceTimesHaveTheirMoments(t *testing.T) {
	for name, variance := range map[string]float64{"erlang": 0.1, "exponential": 1, "hyperexponential": 8.01} {
		service, stream := queueServices[name], mlmc.Key(1).Stream()
		if math.Abs(service.Variance()-variance) > 5e-4 {
			t.Errorf("%s claims the variance %v, want %v", name, service.Variance(), variance)
		}
		times, squares := make([]float64, 200_000), make([]float64, 200_000)
		for i := range times {
			times[i] = service.Time(&stream)
			squares[i] = times[i] * times[i]
		}
		for i, want := range []float64{1, 1 + variance} {
			if mean, deviation := stat.MeanStdDev([][]float64{times, squares}[i], nil); math.Abs(mean-want) > 4*stat.StdErr(deviation, 200_000) {
				t.Errorf("%s: moment %d is %v, want %v", name, i+1, mean, want)
			}
		}
	}
}

func TestQueueKeepsTheOraclesPromises(t *testing.T) {
	testkit.SkipIfShort(t)
	for name, service := range queueServices {
		for _, window := range []int{0, 1, 4} {
			// The variance rises until a draw outlasts a busy period, so the rate has its own test.
			q := mustQueue(t, losses.Queueing{Service: service, DemandShift: 4.1, Window: window})
			if err := mlmctest.Check(q, []float64{7.5, 4.4}, mlmctest.Options{NoRate: true, Tolerance: 1e-5}); err != nil {
				t.Errorf("%s, window %d: %v", name, window, err)
			}
		}
	}
}

func TestQueueDifferencesFallAtTheSecondOrder(t *testing.T) {
	testkit.SkipIfShort(t)
	q := mustQueue(t, losses.Queueing{DemandShift: 0.1})
	var levels, logs []float64
	for level := 5; level <= 8; level++ {
		slopes := make([]float64, 20_000)
		for i := range slopes {
			grad := make([]float64, 2)
			if _, err := q.Sample(grad, []float64{2.4, 2.3}, []mlmc.Draw{{Level: level, Coupled: true, Key: mlmc.Key(level).Child(uint64(i)), Weight: 1}}); err != nil {
				t.Fatal(err)
			}
			slopes[i] = grad[0]
		}
		levels, logs = append(levels, float64(level)), append(logs, math.Log2(stat.Variance(slopes, nil)))
	}
	if _, slope := stat.LinearRegression(levels, logs, nil, false); math.Abs(-slope-q.Spec().Rates.Variance) > 0.3 {
		t.Errorf("the variance falls at the rate %.2f, want 2", -slope)
	}
}

func TestQueueSimulationAgreesWithPollaczekKhinchine(t *testing.T) {
	testkit.SkipIfShort(t)
	x := []float64{4, 2.5}
	for name, service := range queueServices {
		q := mustQueue(t, losses.Queueing{Service: service, Market: 6, DemandShift: 1.5, Holding: 2, Staffing: 0.3})
		objective := func(x []float64) float64 {
			value, _ := q.Objective(x)
			return value
		}
		want := append(fd.Gradient(nil, objective, x, &fd.Settings{Formula: fd.Central}), objective(x))
		sampler, err := mlmc.NewSampler(q, mlmc.Vanilla{MinLevel: 6, MaxLevel: 14, Batch: 256}, mlmc.Setup{})
		if err != nil {
			t.Fatal(err)
		}
		var got [3][]float64
		for range 100 {
			grad := make([]float64, 2)
			report, err := sampler.Estimate(t.Context(), grad, x)
			if err != nil {
				t.Fatal(err)
			}
			for i, v := range append(grad, report.Loss) {
				got[i] = append(got[i], v)
			}
		}
		for i, values := range got {
			if mean, deviation := stat.MeanStdDev(values, nil); math.Abs(mean-want[i]) > 4*deviation/10 {
				t.Errorf("%s: %s is %v ± %v, want %v", name, []string{"∂F/∂μ", "∂F/∂p", "F"}[i], mean, deviation/10, want[i])
			}
		}
	}
}

func TestLongQueueFindsTheSixOptima(t *testing.T) {
	testkit.SkipUnlessLong(t)
	for _, c := range []struct {
		service string
		shift   float64
		optimum []float64
	}{
		{"erlang", 0.1, []float64{2.4117, 2.1443}}, {"erlang", 4.1, []float64{6.9000, 3.9379}},
		{"exponential", 0.1, []float64{2.4352, 2.2957}}, {"exponential", 4.1, []float64{7.1031, 4.0234}},
		{"hyperexponential", 0.1, []float64{2.2745, 2.9499}}, {"hyperexponential", 4.1, []float64{7.5242, 4.4074}},
	} {
		q := mustQueue(t, losses.Queueing{Service: queueServices[c.service], DemandShift: c.shift})
		if found := queueOptimum(q); queueMiss(found, c.optimum) > 2e-4 {
			t.Errorf("%s, %v: the closed form is least at %v, want %v", c.service, c.shift, found, c.optimum)
		}
		r, err := trainers.Train(t.Context(), q, trainers.Config{Start: paperStart, Budget: mlmc.HintsOf(q).Budget / 4, Workers: 1})
		if err != nil || queueMiss(r.Params, c.optimum) > 0.02 || len(r.Warnings) > 0 {
			t.Errorf("%s, %v: training gives %+v, %v; want %v", c.service, c.shift, r.Params, err, c.optimum)
		}
	}
}

func TestQueueMemoryDoesNotGrowWithTheLevel(t *testing.T) {
	q, grad, x := mustQueue(t, losses.Queueing{}), make([]float64, 2), []float64{2.4, 2.3}
	draws := []mlmc.Draw{{Level: 18, Weight: 1}, {Level: 18, Coupled: true, Weight: 1}}
	if n := testing.AllocsPerRun(1, func() { _, _ = q.Sample(grad, x, draws) }); n > 1 || grad[0] == 0 {
		t.Errorf("two draws at level 18 allocate %v times, and give %v", n, grad)
	}
}

func TestQueueStaysStableAndWarnsOfBadResults(t *testing.T) {
	q := mustQueue(t, losses.Queueing{DemandShift: 4.1, Holding: 0.001})
	x := []float64{-1, 4.1}
	if value, _ := q.Objective([]float64{5, 4.1}); !math.IsInf(value, 1) {
		t.Errorf("at a load of 1 the objective is %v", value)
	}
	if err := q.Project(x); err != nil || !floats.EqualApprox(x, []float64{5 / 0.95, 4.1}, 1e-12) {
		t.Errorf("the projection is %v, %v", x, err)
	}
	for want, x := range map[string][]float64{"bound": x, "no profit": {1, 30}} {
		if warnings := q.Review(x); len(warnings) != 1 || !strings.Contains(warnings[0], want) {
			t.Errorf("at %v the warnings are %q", x, warnings)
		}
	}
	grad := make([]float64, 2)
	if loss, err := q.Sample(grad, []float64{1, 1e9}, []mlmc.Draw{{Level: 3, Weight: 1}}); err != nil || loss != 0.1 || grad[0] != 0.2 {
		t.Errorf("with no demand the loss is %v and the gradient %v, %v", loss, grad, err)
	}
}

func TestQueueRefusesBadInput(t *testing.T) {
	for want, s := range map[string]losses.Queueing{
		"market": {Market: -1}, "holding": {Holding: math.NaN()}, "staffing": {Staffing: math.Inf(1)},
		"shift": {DemandShift: math.NaN()}, "power of two": {Window: 3},
	} {
		if _, err := losses.NewQueue(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: the error is %v", s, err)
		}
	}
	q := mustQueue(t, losses.Queueing{})
	_, short := q.Sample(nil, []float64{1}, nil)
	_, idle := q.Sample(nil, []float64{0, 1}, nil)
	_, high := q.Sample(nil, []float64{1, 1}, []mlmc.Draw{{Level: 19}})
	if short == nil || idle == nil || high == nil || q.Project(nil) == nil {
		t.Errorf("the errors are %v, %v and %v", short, idle, high)
	}
}

func BenchmarkQueue(b *testing.B) {
	for name, service := range queueServices {
		b.Run(name, func(b *testing.B) {
			q, grad, draws := mustQueue(b, losses.Queueing{Service: service}), make([]float64, 2), []mlmc.Draw{{Level: 18, Weight: 1}}
			b.ReportAllocs()
			for b.Loop() {
				draws[0].Key++
				if _, err := q.Sample(grad, []float64{2.4, 2.3}, draws); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N<<18), "ns/customer")
		})
	}
}
