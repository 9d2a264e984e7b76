package losses_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
)

func riskHinge(u float64) (value, slope float64) {
	u = max(0, u+1)
	return u * u, 2 * u
}

// riskKinds has every reducer that a Risk can become.
var riskKinds = []losses.Risk{
	losses.Mean{}, losses.CVaR{Alpha: 0.8}, losses.Spectral{Aversion: 4}, losses.Spectral{Weight: math.Sqrt},
	losses.Shortfall{Beta: 0.5, Level: 0.7}, losses.Shortfall{Beta: 0.5, Level: 0.7, Penalty: riskHinge},
	losses.KL{Lambda: 3}, losses.KL{Radius: 0.2}, losses.ChiSquared{Lambda: 0.8}, losses.ChiSquared{Radius: 1},
}

func riskOf(t testing.TB, r losses.Risk, v []float64) (value float64, weights []float64) {
	t.Helper()
	value, weights, err := losses.RiskOf(r, v)
	if err != nil {
		t.Fatal(err)
	}
	return value, weights
}

func riskMeanOf(v []float64, f func(float64) float64) (mean float64) {
	for _, u := range v {
		mean += f(u) / float64(len(v))
	}
	return mean
}

// riskLeast minimizes a function with one valley, by ternary search.
func riskLeast(low, high float64, f func(float64) float64) float64 {
	for range 150 {
		if a, b := low+(high-low)/3, high-(high-low)/3; f(a) < f(b) {
			high = b
		} else {
			low = a
		}
	}
	return f(low)
}

// riskDirect computes a risk from its definition or its dual, by brute force.
func riskDirect(r losses.Risk, v []float64) float64 {
	top, bottom := floats.Max(v), floats.Min(v)
	excess := func(t, power float64) float64 {
		return riskMeanOf(v, func(u float64) float64 { return math.Pow(max(0, u-t), power) })
	}
	soft := func(lambda float64) float64 {
		return top + lambda*math.Log(riskMeanOf(v, func(u float64) float64 { return math.Exp((u - top) / lambda) }))
	}
	switch r := r.(type) {
	case losses.CVaR:
		return riskLeast(bottom, top, func(t float64) float64 { return t + excess(t, 1)/(1-r.Alpha) })
	case losses.KL:
		if r.Radius == 0 {
			return soft(r.Lambda)
		}
		return riskLeast(0, 1e3, func(lambda float64) float64 { return lambda*r.Radius + soft(lambda+1e-300) })
	case losses.ChiSquared:
		return riskLeast(bottom-1e3, top, func(t float64) float64 {
			if r.Radius == 0 {
				return t + r.Lambda/2 + excess(t, 2)/(2*r.Lambda)
			}
			return t + math.Sqrt((1+2*r.Radius)*excess(t, 2))
		})
	case losses.Shortfall:
		low, high := bottom-100, top+100
		for range 100 {
			t := (low + high) / 2
			if riskMeanOf(v, func(u float64) float64 {
				if u = r.Beta * (u - t); r.Penalty == nil {
					return math.Exp(u)
				}
				value, _ := r.Penalty(u)
				return value
			}) > r.Level {
				low = t
			} else {
				high = t
			}
		}
		return high
	case losses.Spectral: // the integral over t of g(share of the losses above t)
		g, sorted := r.Weight, slices.Sorted(slices.Values(v))
		if g == nil {
			g = func(p float64) float64 { return (1 - math.Exp(-r.Aversion*p)) / (1 - math.Exp(-r.Aversion)) }
		}
		for i := 1; i < len(v); i++ {
			bottom += (sorted[i] - sorted[i-1]) * g(float64(len(v)-i)/float64(len(v)))
		}
		return bottom
	}
	return stat.Mean(v, nil)
}

func TestRisksMatchTheirDefinitions(t *testing.T) {
	more := []losses.Risk{
		losses.CVaR{Alpha: 0.999}, losses.CVaR{Alpha: 0.01}, losses.KL{Radius: 2.5}, losses.KL{Radius: 1e-4},
		losses.ChiSquared{Radius: 12}, losses.ChiSquared{Radius: 1e-4}, losses.ChiSquared{Lambda: 0.01},
		losses.Shortfall{Beta: 30, Level: 1e-3, Penalty: riskHinge}, losses.Shortfall{Beta: 2, Level: 50, Penalty: riskHinge},
	}
	for _, r := range slices.Concat(riskKinds, more) {
		for _, n := range []int{1, 2, 5, 20, 67} {
			v := riskNormals(mlmc.Key(n), n, 2)
			value, weights := riskOf(t, r, v)
			riskNear(t, fmt.Sprint(r, " of ", n), value, riskDirect(r, v), 1e-8)
			slopes := fd.Gradient(nil, func(v []float64) float64 {
				value, _ := riskOf(t, r, v)
				return value
			}, v, &fd.Settings{Formula: fd.Central})
			riskNearAll(t, fmt.Sprint("the weights of ", r, " of ", n), weights, slopes, 1e-6)
		}
	}
}

// Losses from a few whole numbers are full of ties, where finite differences say
// nothing. The weights must still be a subgradient, and treat equals alike.
func TestRisksWithTies(t *testing.T) {
	for _, r := range riskKinds {
		values := rapid.SliceOfN(rapid.Map(rapid.IntRange(-3, 3), func(i int) float64 { return float64(i) }), 1, 40)
		for seed := range 40 {
			v := values.Example(seed)
			value, weights := riskOf(t, r, v)
			riskNear(t, fmt.Sprint(r, " of ", v), value, riskDirect(r, v), 1e-8)
			riskNear(t, fmt.Sprint("the sum of the weights of ", r, v), floats.Sum(weights), 1, 1e-12)
			for i, u := range v {
				if weights[i] < 0 || math.Abs(weights[i]-weights[slices.Index(v, u)]) > 1e-12 {
					t.Fatalf("%v gives %v the weights %v", r, v, weights)
				}
			}
			move := riskNormals(mlmc.Key(seed), len(v), 0.01)
			if moved, _ := riskOf(t, r, floats.AddTo(slices.Clone(v), v, move)); moved < value+floats.Dot(weights, move)-1e-9 {
				t.Fatalf("the weights %v of %v are no subgradient at %v", weights, r, v)
			}
		}
	}
}

func TestRisksAtExtremeSettings(t *testing.T) {
	v := riskNormals(3, 50, 1)
	mean, top := stat.Mean(v, nil), floats.Max(v)
	for want, risks := range map[float64][]losses.Risk{
		mean: {
			losses.KL{Lambda: 1e300}, losses.KL{Lambda: 1e13}, losses.KL{Radius: 1e-300}, losses.KL{Radius: 1e-24},
			losses.ChiSquared{Lambda: 1e300}, losses.ChiSquared{Radius: 1e-300}, losses.Shortfall{Beta: 1e-300},
			losses.CVaR{Alpha: 1e-300}, losses.Spectral{Aversion: 1e-300}, losses.Spectral{Aversion: 5e-324},
		},
		top: {
			losses.KL{Lambda: 1e-300}, losses.KL{Lambda: 5e-324}, losses.KL{Radius: 1e308}, losses.KL{Radius: math.Log(50) - 1e-13},
			losses.ChiSquared{Lambda: 1e-300}, losses.ChiSquared{Lambda: 5e-324}, losses.ChiSquared{Radius: 1e308},
			losses.Shortfall{Beta: 1e300}, losses.Shortfall{Beta: 1e300, Penalty: riskHinge},
			losses.CVaR{Alpha: 1 - 1e-16}, losses.Spectral{Aversion: 1e300},
		},
	} {
		for _, r := range risks {
			value, weights := riskOf(t, r, v)
			riskNear(t, r.String(), value, want, 1e-9)
			riskNear(t, "the mean under the weights of "+r.String(), floats.Dot(weights, v), want, 1e-9)
		}
	}
}

func TestRisksWithoutAUnitFollowTheLosses(t *testing.T) {
	v := riskNormals(4, 50, 1)
	for _, r := range []losses.Risk{losses.CVaR{}, losses.Spectral{}, losses.KL{Radius: 0.5}, losses.ChiSquared{Radius: 2}} {
		want, wantWeights := riskOf(t, r, v)
		for _, scale := range []float64{1e-250, 1e250} {
			value, weights := riskOf(t, r, floats.ScaleTo(slices.Clone(v), scale, v))
			riskNear(t, fmt.Sprint(r, " in units of ", scale), value/scale, want, 1e-9)
			riskNearAll(t, "its weights", weights, wantWeights, 1e-9)
		}
	}
}

func TestRisksRefuseBadSettings(t *testing.T) {
	for _, c := range []struct {
		risk  losses.Risk
		words string
	}{
		{nil, "needs a risk"},
		{losses.CVaR{Alpha: 1}, "below 1"},
		{losses.CVaR{Alpha: math.NaN()}, "Alpha is NaN"},
		{losses.KL{Lambda: 1, Radius: 1}, "only one"},
		{losses.KL{Radius: -1}, "radius is -1"},
		{losses.ChiSquared{Lambda: math.Inf(1)}, "lambda is +Inf"},
		{losses.Shortfall{Beta: -2}, "beta is -2"},
		{losses.Shortfall{Level: -1}, "level is -1"},
		{losses.Shortfall{Penalty: func(float64) (float64, float64) { return 0, 0 }}, "must rise"},
		{losses.Shortfall{Penalty: func(u float64) (float64, float64) { return 2 + math.Exp(u), math.Exp(u) }}, "must rise"},
		{losses.Shortfall{Penalty: func(u float64) (float64, float64) { return math.Exp(u), 0 }}, "slope"},
		{losses.Spectral{Aversion: -1}, "aversion is -1"},
		{losses.Spectral{Aversion: 1, Weight: math.Sqrt}, "only one"},
		{losses.Spectral{Weight: func(p float64) float64 { return p * p }}, "concave"},
		{losses.Spectral{Weight: func(p float64) float64 { return p / 2 }}, "to 1 at 1"},
	} {
		_, _, err := losses.RiskOf(c.risk, []float64{1, 2})
		testkit.WantError(t, err, c.words)
	}
	for _, v := range [][]float64{nil, {1, math.NaN()}} {
		_, _, err := losses.RiskOf(losses.CVaR{}, v)
		testkit.WantError(t, err, "finite")
	}
}

func BenchmarkRiskOf(b *testing.B) {
	v := riskNormals(1, 1024, 1)
	for _, r := range riskKinds {
		b.Run(r.String(), func(b *testing.B) {
			for b.Loop() {
				riskOf(b, r, v)
			}
		})
	}
}
