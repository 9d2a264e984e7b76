package trainers_test

import (
	"context"
	"errors"
	"flag"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// measuredBowl has the values of ½·‖x − c‖², with c from N((1, −2, 3), I/4).
type measuredBowl struct{ hints mlmc.Hints }

var measuredBowlCentre = []float64{1, -2, 3}

func (measuredBowl) Spec() mlmc.Spec      { return mlmc.Spec{Dim: 3, ValuesOnly: true} }
func (measuredBowl) Cost(int, bool) int64 { return 1 }
func (b measuredBowl) Hints() mlmc.Hints  { return b.hints }

func (measuredBowl) Sample(_, x []float64, draws []mlmc.Draw) (total float64, err error) {
	for _, d := range draws {
		s := d.Key.Stream()
		for i, c := range measuredBowlCentre {
			miss := x[i] - c - s.Normal()/2
			total += d.Weight * miss * miss / 2
		}
	}
	return total, nil
}

// perturbationGauge has the value x³ and stays at 0, where SPSA estimates η².
type perturbationGauge struct{ measuredBowl }

func (perturbationGauge) Spec() mlmc.Spec { return mlmc.Spec{Dim: 1} }

func (perturbationGauge) Project(x []float64) error {
	x[0] = 0
	return nil
}

func (perturbationGauge) Sample(_, x []float64, draws []mlmc.Draw) (float64, error) {
	return float64(len(draws)) * x[0] * x[0] * x[0], nil
}

func TestBGOFollowsThePapersSchedules(t *testing.T) {
	// By eq. 16, N = 10 has N_i = 0, 5, 7, 8, 9, 10.
	const n, rate, size = 10, 0.3, 0.7
	phases := []float64{0, 0, 0, 0, 0, 1, 1, 2, 3, 4}
	pow := math.Pow
	for name, c := range map[string]struct {
		o    trainers.BGO
		want func(k, i float64) (rate, size, batch float64)
	}{
		"theorem 1(i)": {trainers.BGO{RandomIterate: true, BatchFactor: 3}, func(_, _ float64) (_, _, _ float64) {
			return rate / pow(n, 2.0/3), size / pow(n, 1.0/6), 3 * n
		}},
		"theorem 1(ii)": {trainers.BGO{RandomIterate: true, BatchFactor: 7, Growth: 0.5}, func(k, _ float64) (_, _, _ float64) {
			return rate / pow(n, 2.0/3), size / pow(n, 1.0/6), math.Ceil(7 * math.Sqrt(k))
		}},
		"theorem 2": {trainers.BGO{RandomIterate: true, BoundedVariance: true}, func(_, _ float64) (_, _, _ float64) {
			return rate / math.Sqrt(n), size / math.Sqrt(n), n * n
		}},
		"theorem 5": {trainers.BGO{}, func(_, i float64) (_, _, _ float64) {
			return rate * pow(2, -i) / pow(n, 2.0/3), size * pow(2, -i/4) / pow(n, 1.0/6), pow(2, i) * n
		}},
		"theorem 6": {trainers.BGO{BoundedVariance: true, BatchFactor: 0.125}, func(_, i float64) (_, _, _ float64) {
			return rate * pow(2, -i) / math.Sqrt(n), size * pow(2, -i) / n, pow(2, 3*i) * n * n * n / 8
		}},
	} {
		var before int64
		check := func(s trainers.Step) error {
			rate, size, batch := c.want(float64(s.Number), phases[s.Number-1])
			got, want := []float64{s.Rate, math.Sqrt(s.Gradient[0]), float64(s.Samples-before) / 2}, []float64{rate, size, batch}
			if before = s.Samples; !floats.EqualApprox(got, want, 1e-9) {
				t.Errorf("%s, step %d: the rate, size and batch are %v, want %v", name, s.Number, got, want)
			}
			return nil
		}
		c.o.Steps, c.o.Rate = n, rate
		r, err := trainers.Train(t.Context(), perturbationGauge{}, trainers.Config{
			Optimizer: c.o, Estimator: mlmc.Perturbed{Directions: mlmc.SPSA, Size: size}, Budget: 1e7, Hooks: []trainers.Hook{check},
		})
		if err != nil || r.Steps != n || r.Stop != trainers.StopBudget {
			t.Errorf("%s: %+v, %v", name, r, err)
		}
	}
}

func TestBGORunsExactlyWhatItPlans(t *testing.T) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" { // which would mean a random one
		_ = seed.Set("1")
	}
	rapid.Check(t, func(t *rapid.T) {
		o := trainers.BGO{
			RandomIterate: rapid.Bool().Draw(t, "random"), BoundedVariance: rapid.Bool().Draw(t, "bounded"),
			Rate: rapid.SampledFrom([]float64{0, 0.1}).Draw(t, "rate"), BatchFactor: rapid.Float64Range(0.01, 0.2).Draw(t, "batch"),
		}
		if o.RandomIterate && !o.BoundedVariance {
			o.Growth = rapid.SampledFrom([]float64{0, 0.3, 0.9}).Draw(t, "growth")
		}
		c := trainers.Config{Optimizer: o, Budget: rapid.Int64Range(3000, 10_000).Draw(t, "budget")}
		steps, samples, err := o.Plan(measuredBowl{}, c)
		if err != nil {
			t.Fatal(err)
		}
		r, err := trainers.Train(context.Background(), measuredBowl{}, c)
		if err != nil || r.Steps != steps || r.Samples > samples || samples > c.Budget || o.Rate > 0 && r.Samples != samples {
			t.Fatalf("planned %d steps and %d samples, and got %+v, %v", steps, samples, r, err)
		}
		o.Steps = steps + 1
		if _, _, err := o.Plan(measuredBowl{}, c); err == nil {
			t.Fatalf("the budget pays for more than the %d steps that were chosen", steps)
		}
	})
}

func TestBGOSaysWhatARefusedScheduleWouldCost(t *testing.T) {
	for _, o := range []trainers.BGO{{Steps: 1000}, {Steps: 200, BoundedVariance: true}, {BoundedVariance: true, BatchFactor: 500}} {
		_, err := trainers.Train(t.Context(), measuredBowl{}, trainers.Config{Optimizer: o, Budget: 1e6})
		if err == nil {
			t.Fatalf("%+v was accepted", o)
		}
		cost, _ := strconv.ParseFloat(regexp.MustCompile(`would cost (\S+) samples`).FindStringSubmatch(err.Error())[1], 64)
		_, _, enough := o.Plan(measuredBowl{}, trainers.Config{Budget: int64(cost)})
		_, _, short := o.Plan(measuredBowl{}, trainers.Config{Budget: int64(0.98 * cost)})
		if enough != nil || short == nil {
			t.Errorf("%v; but that budget gives %v, and 2%% less gives %v", err, enough, short)
		}
	}
}

func TestBGOFindsTheMinimumWithEveryKindOfDirection(t *testing.T) {
	for _, directions := range []mlmc.Directions{mlmc.Gaussian, mlmc.SPSA, mlmc.RDSA, mlmc.Spherical} {
		for _, o := range []trainers.BGO{{}, {BoundedVariance: true, BatchFactor: 1e-10}} {
			r, err := trainers.Train(t.Context(), measuredBowl{mlmc.Hints{Rate: 0.05}},
				trainers.Config{Optimizer: o, Estimator: mlmc.Perturbed{Directions: directions}, Budget: 400_000})
			if err != nil || r.Optimizer != "sgd-bgo" || floats.Distance(r.Params, measuredBowlCentre, 2) > 0.4 {
				t.Errorf("%v, %+v: ended at %v after %d steps, %v", directions, o, r.Params, r.Steps, err)
			}
		}
	}
}

func TestRSGReturnsAUniformIterateAndRespectsTheSmoothness(t *testing.T) {
	const steps, seeds = 4, 800
	var counts [steps]float64
	for seed := range uint64(seeds) {
		points := [][]float64{{0, 0, 0}}
		note := func(s trainers.Step) error {
			if points = append(points, slices.Clone(s.Params)); math.Abs(s.Rate-0.125) > 1e-12 {
				return errors.New("the rate is not 1/L")
			}
			return nil
		}
		r, err := trainers.Train(t.Context(), measuredBowl{mlmc.Hints{Smoothness: 8}}, trainers.Config{
			Optimizer: trainers.BGO{RandomIterate: true, Steps: steps, Rate: 100}, Seed: seed, Workers: 1, Hooks: []trainers.Hook{note},
		})
		if err != nil {
			t.Fatal(err)
		}
		counts[slices.IndexFunc(points, func(p []float64) bool { return slices.Equal(p, r.Params) })]++
	}
	for _, count := range counts {
		if math.Abs(count-seeds/steps) > 4*math.Sqrt(seeds*0.25*0.75) {
			t.Fatalf("the iterates were returned %v times", counts)
		}
	}
}

func TestBGOResumesToTheSameBits(t *testing.T) {
	for _, o := range []trainers.BGO{{}, {RandomIterate: true}} {
		c := trainers.Config{Optimizer: o, Budget: 100_000, Seed: 3}
		whole, err := trainers.Train(t.Context(), measuredBowl{}, c)
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		c.Checkpoints.Dir, c.Workers = t.TempDir(), 3
		c.Hooks = []trainers.Hook{func(s trainers.Step) error {
			if s.Number == whole.Steps*4/5 {
				cancel()
			}
			return nil
		}}
		if _, err := trainers.Train(ctx, measuredBowl{}, c); !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		cancel()
		resumed, err := trainers.Train(t.Context(), measuredBowl{}, c)
		if err != nil || !slices.Equal(resumed.Params, whole.Params) || resumed.Samples != whole.Samples {
			t.Errorf("%+v: resumed to %+v, %v; unbroken %v", o, resumed, err, whole.Params)
		}
		c.Estimator = mlmc.Perturbed{Directions: mlmc.SPSA}
		if _, err := trainers.Train(t.Context(), measuredBowl{}, c); err == nil {
			t.Errorf("%+v: a checkpoint was resumed with other directions", o)
		}
	}
}

func TestBGORefusesWhatContradictsIt(t *testing.T) {
	bgo := trainers.BGO{}
	for want, c := range map[string]trainers.Config{
		"values alone":          {Optimizer: bgo, Estimator: mlmc.Truncated{}},
		"batch itself":          {Optimizer: bgo, Estimator: mlmc.Perturbed{Batch: 8}},
		"own schedule":          {Optimizer: bgo, Schedule: trainers.Cosine},
		"and iterate":           {Optimizer: bgo, Iterate: trainers.Average},
		"tolerance":             {Optimizer: bgo, Tolerance: 1e-3},
		"Config.Budget is -1":   {Optimizer: bgo, Budget: -1},
		"no run is shorter":     {Optimizer: bgo, Budget: 20},
		"takes from 4":          {Optimizer: trainers.BGO{Steps: 3}},
		"growing batch":         {Optimizer: trainers.BGO{Growth: 0.5}},
		"growth of the batch":   {Optimizer: trainers.BGO{RandomIterate: true, Growth: 1}},
		"factor of the batch":   {Optimizer: trainers.BGO{BatchFactor: math.NaN()}},
		"learning rate is -0.1": {Optimizer: &trainers.BGO{Rate: -0.1}},
		"would cost":            {Optimizer: &trainers.BGO{Steps: 1e9, BoundedVariance: true, BatchFactor: 1e300}},
	} {
		if _, err := trainers.Train(t.Context(), measuredBowl{}, c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q in it", err, want)
		}
	}
}
