package mlmc_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/mlmc"
)

// valuesOf has the values of f with additive noise, and fails if it is asked for
// a gradient.
type valuesOf struct {
	dim   int
	noise float64
	f     func(x []float64) float64
}

func (v valuesOf) Spec() mlmc.Spec            { return mlmc.Spec{Dim: v.dim, MaxLevel: 12, ValuesOnly: true} }
func (valuesOf) Cost(level int, _ bool) int64 { return 1 << level }

func (v valuesOf) Sample(grad, x []float64, draws []mlmc.Draw) (total float64, err error) {
	if grad != nil {
		return 0, errors.New("a gradient was asked for")
	}
	for _, d := range draws {
		s := d.Key.Stream()
		total += d.Weight * (v.f(x) + v.noise*s.Normal())
	}
	return total, nil
}

// On x₀³ + 2x₁ the first component has the mean 3x₀² + η²·EΔ⁴, which tells the
// four distributions apart. The noise would swamp it, unless both sides share it.
func TestPerturbedHasTheMeanThatTheoryGives(t *testing.T) {
	const steps, size = 40_000, 2.0
	o := valuesOf{2, 1e6, func(x []float64) float64 { return x[0]*x[0]*x[0] + 2*x[1] }}
	for directions, fourthMoment := range map[mlmc.Directions]float64{mlmc.Gaussian: 3, mlmc.SPSA: 1, mlmc.RDSA: 1.8, mlmc.Spherical: 1.5} {
		s, err := mlmc.NewSampler(o, mlmc.Perturbed{Directions: directions, Size: size, Batch: 1}, mlmc.Setup{})
		if err != nil {
			t.Fatal(err)
		}
		var components [2][]float64
		grad := make([]float64, 2)
		for range steps {
			if _, err := s.Estimate(t.Context(), grad, []float64{1, 5}); err != nil {
				t.Fatal(err)
			}
			components[0], components[1] = append(components[0], grad[0]), append(components[1], grad[1])
		}
		for i, want := range []float64{3 + size*size*fourthMoment, 2} {
			mean, deviation := stat.MeanStdDev(components[i], nil)
			if se := deviation / math.Sqrt(steps); math.Abs(mean-want) > 4*se || se > 0.3 {
				t.Errorf("%v: component %d is %v ± %v, want %v", directions, i, mean, se, want)
			}
		}
	}
}

// On the function x₀ an estimate is Δ₀·Δ. On a sphere in three dimensions, Δ₀ is uniform (Archimedes).
func TestSphericalDirectionsAreUniformOnTheSphereOfTheFreeParameters(t *testing.T) {
	const steps = 4000
	s, err := mlmc.NewSampler(valuesOf{5, 0, func(x []float64) float64 { return x[0] }}, mlmc.Perturbed{Directions: mlmc.Spherical, Batch: 1}, mlmc.Setup{})
	if err != nil {
		t.Fatal(err)
	}
	if err := s.Freeze([]mlmc.Param{{Offset: 1, Size: 2}}); err != nil {
		t.Fatal(err)
	}
	grad, heights := make([]float64, 5), make([]float64, steps)
	for i := range heights {
		if _, err := s.Estimate(t.Context(), grad, make([]float64, 5)); err != nil {
			t.Fatal(err)
		}
		if square := floats.Dot(grad, grad) / grad[0]; math.Abs(square-3) > 1e-9 || grad[1] != 0 || grad[2] != 0 {
			t.Fatalf("the estimate %v has a direction of squared length %v, want 3", grad, square)
		}
		heights[i] = math.Sqrt(grad[0] / 3)
	}
	slices.Sort(heights)
	// Kolmogorov's distance exceeds 2/√n less than once in a thousand.
	if distance := floats.Distance(heights, floats.Span(make([]float64, steps), 0, 1), math.Inf(1)); distance > 2/math.Sqrt(steps) {
		t.Errorf("the first component is %v from uniform", distance)
	}
}

func TestPerturbedSpendsItsBatchAtALevelThatMatchesTheNoise(t *testing.T) {
	o := valuesOf{1, 1, func(x []float64) float64 { return x[0] }}
	for _, c := range []struct {
		e     mlmc.Perturbed
		level int
	}{
		{mlmc.Perturbed{Batch: 1}, 0},
		{mlmc.Perturbed{Batch: 1024}, 5},
		{mlmc.Perturbed{Batch: 1024, MaxLevel: 3}, 3},
		{mlmc.Perturbed{Batch: 1024, MaxLevel: -1}, 0},
		{mlmc.Perturbed{Batch: 1024, MinLevel: 9}, 9},
	} {
		s, err := mlmc.NewSampler(o, c.e, mlmc.Setup{Budget: 3 * c.e.Batch})
		if err != nil {
			t.Fatal(err)
		}
		_, first := s.Estimate(t.Context(), []float64{0}, []float64{0})
		_, second := s.Estimate(t.Context(), []float64{0}, []float64{0})
		want := append(make([]int64, c.level), 2*c.e.Batch)
		if first != nil || !errors.Is(second, mlmc.ErrBudget) || !slices.Equal(s.SamplesByLevel(), want) {
			t.Errorf("%+v: errors %v and %v, samples %v, want %v", c.e, first, second, s.SamplesByLevel(), want)
		}
		if cost := c.e.Cost(o, c.e.Batch); cost != float64(s.Samples()) || s.Depth() != 1<<c.level {
			t.Errorf("%+v: the cost is put at %v and the depth at %d", c.e, cost, s.Depth())
		}
	}
}

func TestSurveyFindsTheSlopeAndTheTrace(t *testing.T) {
	// Along ±1, the slope of this function is always 6 and its second difference 22.
	o := valuesOf{2, 1, func(x []float64) float64 { return x[0]*x[0] + 10*x[1]*x[1] }}
	s, err := mlmc.NewSampler(o, mlmc.Perturbed{Directions: mlmc.SPSA}, mlmc.Setup{})
	if err != nil {
		t.Fatal(err)
	}
	slope, curvature, err := s.Survey([]float64{3, 0}, 1000)
	if err != nil || math.Abs(slope-6*math.Sqrt2) > 1e-9 || math.Abs(curvature-22) > 1e-9 || s.Samples() == 0 || s.Samples() > 1000 {
		t.Errorf("slope %v, curvature %v, %d samples, error %v", slope, curvature, s.Samples(), err)
	}
	if _, _, err := s.Survey([]float64{3, 0}, 2); !errors.Is(err, mlmc.ErrBudget) {
		t.Errorf("with two samples the error is %v", err)
	}
}

func TestAProblemWithoutGradientsTakesOnlyPerturbed(t *testing.T) {
	o := valuesOf{1, 1, func(x []float64) float64 { return x[0] }}
	if s, err := mlmc.NewSampler(o, nil, mlmc.Setup{}); err != nil || s.Method().Scheme != "gaussian" {
		t.Errorf("the default estimator is not Gaussian smoothing: %v", err)
	}
	for _, c := range []struct {
		e    mlmc.Estimator
		want string
	}{
		{mlmc.Truncated{}, "no gradients"},
		{mlmc.MICE{}, "no gradients"},
		{mlmc.Perturbed{Directions: mlmc.Spherical + 1}, "choose Gaussian"},
		{mlmc.Perturbed{Size: math.NaN()}, "must be positive"},
		{mlmc.Perturbed{Batch: -1}, "must be positive"},
		{mlmc.Perturbed{MaxLevel: 13}, "above this problem's highest"},
		{mlmc.Perturbed{MaxLevel: -2}, "negative"},
		{mlmc.Perturbed{MinLevel: 4, MaxLevel: 2}, "above the scheme's MaxLevel"},
	} {
		if _, err := mlmc.NewSampler(o, c.e, mlmc.Setup{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: the error is %v, want %q in it", c.e, err, c.want)
		}
	}
}
