package losses_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
)

// uniformGaps are uniform between their two values.
type uniformGaps struct{ low, high float64 }

func (u uniformGaps) Time(s *mlmc.Stream) float64 { return u.low + (u.high-u.low)*s.Float64() }
func (u uniformGaps) Variance() float64           { return (u.high - u.low) * (u.high - u.low) / 12 }

// A renewal is a distribution of the times between arrivals, with its Laplace transform.
type renewal struct {
	gaps      losses.Service
	transform func(s float64) float64
}

var renewals = map[string]renewal{
	"deterministic": {losses.DeterministicService, func(s float64) float64 { return math.Exp(-s) }},
	"erlang":        {losses.ErlangService, func(s float64) float64 { return math.Pow(1+s/10, -10) }},
	"uniform":       {uniformGaps{0, 2}, func(s float64) float64 { return -math.Expm1(-2*s) / (2 * s) }},
	"hyperexponential": {losses.HyperexponentialService, func(s float64) (sum float64) {
		const mean = 0.15497677311665406 // of 1, 1/4, …, 1/100
		for i := 1.0; i <= 10; i++ {
			sum += 0.1 / (1 + s/(i*i*mean))
		}
		return sum
	}},
}

// objective returns F for exponential service at the default costs. The queue GI/M/1 holds ρ/(1 − σ)
// customers, where σ is the least root of σ = transform((1 − σ)/ρ).
func (r renewal) objective(demand func(float64) float64) func(x []float64) float64 {
	return func(x []float64) float64 {
		load, root := demand(x[1])/x[0], 0.0
		if !(load > 0 && load < 1) {
			return math.Inf(1)
		}
		for before := -1.0; root-before > 1e-15; {
			before, root = root, r.transform((1-root)/load)
		}
		return load/(1-root) + 0.1*x[0]*x[0] - x[1]*demand(x[1])
	}
}

func linearDemand(price float64) float64 { return 10 - price }

func TestNobodyComesAboveTheChokePrice(t *testing.T) {
	q := mustQueue(t, losses.Queueing{Demand: losses.DemandFunc(linearDemand)})
	// With no customers, all that is left is the cost of the capacity.
	if value, _ := q.Objective([]float64{2, 11}); q.Demand(11) != 0 || math.Abs(value-0.4) > 1e-12 {
		t.Errorf("the demand is %v, and the objective %v; want 0 and 0.4", q.Demand(11), value)
	}
}

func TestQueueSimulationAgreesWithGIM1(t *testing.T) {
	testkit.SkipIfShort(t)
	const estimates = 50
	x := []float64{6, 7}
	for name, r := range renewals {
		q, objective := mustQueue(t, losses.Queueing{Arrivals: r.gaps, Demand: losses.DemandFunc(linearDemand)}), r.objective(linearDemand)
		want := append(fd.Gradient(nil, objective, x, &fd.Settings{Formula: fd.Central}), objective(x))
		sampler := testkit.Must(mlmc.NewSampler(q, mlmc.Vanilla{MinLevel: 6, MaxLevel: 12, Batch: 128}, mlmc.Setup{Workers: 1}))(t)
		var got [3][]float64
		for range estimates {
			grad := make([]float64, 2)
			report := testkit.Must(sampler.Estimate(t.Context(), grad, x))(t)
			for i, v := range append(grad, report.Loss) {
				got[i] = append(got[i], v)
			}
		}
		for i, values := range got {
			if mean, deviation := stat.MeanStdDev(values, nil); math.Abs(mean-want[i]) > 4*stat.StdErr(deviation, estimates) {
				t.Errorf("%s: %s is %v ± %v, want %v", name, []string{"∂F/∂μ", "∂F/∂p", "F"}[i], mean, stat.StdErr(deviation, estimates), want[i])
			}
		}
	}
}

func TestQueueWithOtherArrivalsKeepsTheOraclesPromisesAndClaimsNoClosedForm(t *testing.T) {
	q, x := mustQueue(t, losses.Queueing{Arrivals: uniformGaps{0, 2}, Service: losses.ErlangService, Demand: losses.DemandFunc(linearDemand)}), []float64{6, 6}
	if err := mlmctest.Check(q, x, mlmctest.Options{NoRate: true, Tolerance: 1e-5, Draws: 500}); err != nil {
		t.Error(err)
	}
	if v := testkit.Must(mlmc.Evaluate(t.Context(), q, x, mlmc.Evaluation{Samples: 10_000, MaxLevel: 6}))(t); v.Exact || v.StdErr == 0 {
		t.Errorf("the value is %+v", v)
	}
}

func TestQueueChecksItsResultBySimulation(t *testing.T) {
	r := renewals["hyperexponential"]
	q := mustQueue(t, losses.Queueing{Arrivals: r.gaps, Demand: losses.DemandFunc(linearDemand)})
	if warnings := q.Check(planeOptimum(r.objective(linearDemand)), 200_000); len(warnings) > 0 {
		t.Errorf("at the optimum the warnings are %q", warnings)
	}
	for want, x := range map[string][]float64{"stopped short": {9, 7}, "no profit": {3, 11}} {
		if warnings := q.Check(x, 200_000); len(warnings) != 1 || !strings.Contains(warnings[0], want) || len(q.Review(x)) > 0 {
			t.Errorf("at %v the check gives %q, and the review %q", x, warnings, q.Review(x))
		}
	}
}
