package catalog

import (
	"context"
	"fmt"
	"math"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

var quadraticEntry = Entry{
	Name:     "quadratic",
	Short:    "a random quadratic in two variables, MICE's first test",
	Long:     "The stochastic quadratic of Carlon et al., section 5.1, from the start (20, 50).",
	Examples: []string{"--optimizer sgd-mice --tol 1e-6", "--optimizer sgd-a --tol 1e-4 --kappa 10"},
	Define: func(set *pflag.FlagSet) Builder {
		q := &quadratic{kappa: 100}
		flags.Number(set, &q.kappa, "kappa", flags.Positive, "about the condition number")
		return func(context.Context, Env) (*Instance, error) {
			if q.kappa > 1e12 {
				return nil, flags.Usage("--kappa is %v; above 1e12 the problem is lost in rounding", q.kappa)
			}
			start := []float64{20, 50}
			return &Instance{Oracle: q, Start: start, Optimizer: "sgd-mice", Measure: q.measure, Picture: q.picture(start)}, nil
		}
	},
}

// quadratic is f(x, θ) = ½·xᵀH(θ)x − x₀ − x₁, with θ uniform on (0, 1) and
//
//	H(θ) = (1 − θ)·I + θ·[2κ ½; ½ 1].
type quadratic struct{ kappa float64 }

func (*quadratic) Spec() mlmc.Spec       { return mlmc.Spec{Dim: 2, Chunk: 4096} }
func (*quadratic) Cost(int, bool) int64  { return 1 }
func (q *quadratic) Fingerprint() string { return fmt.Sprint("quadratic ", q.kappa) }

func (q *quadratic) Hints() mlmc.Hints {
	smoothness, convexity := q.eigenvalues(0.5)
	term, _ := q.eigenvalues(1)
	return mlmc.Hints{Budget: 10_000_000, Rate: 0.5, Smoothness: smoothness, TermSmoothness: term, Convexity: convexity}
}

// hessian returns the first row of H(θ). The second is (b, 1).
func (q *quadratic) hessian(theta float64) (a, b float64) { return 1 + theta*(2*q.kappa-1), theta / 2 }

func (q *quadratic) eigenvalues(theta float64) (greatest, least float64) {
	a, b := q.hessian(theta)
	radius := math.Hypot((a-1)/2, b)
	return (a+1)/2 + radius, (a+1)/2 - radius
}

func (q *quadratic) at(x []float64, theta float64) (loss, g0, g1 float64) {
	a, b := q.hessian(theta)
	g0, g1 = a*x[0]+b*x[1]-1, b*x[0]+x[1]-1
	return (x[0]*(g0-1) + x[1]*(g1-1)) / 2, g0, g1
}

func (q *quadratic) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	var total, sum0, sum1 float64
	for i := range draws {
		stream, weight := draws[i].Key.Stream(), draws[i].Weight
		loss, g0, g1 := q.at(x, stream.Float64())
		total, sum0, sum1 = total+weight*loss, sum0+weight*g0, sum1+weight*g1
	}
	if grad != nil {
		grad[0], grad[1] = grad[0]+sum0, grad[1]+sum1
	}
	return total, nil
}

// Objective is f at the mean of θ, in which f is linear.
func (q *quadratic) Objective(x []float64) (float64, bool) {
	loss, _, _ := q.at(x, 0.5)
	return loss, true
}

func (q *quadratic) measure(_ context.Context, result Trained) ([]Metric, error) {
	_, g0, g1 := q.at(result.Params, 0.5)
	a, b := q.hessian(0.5)
	gap := (g0*g0 - 2*b*g0*g1 + a*g1*g1) / (2 * (a - b*b)) // ½·gᵀH⁻¹g, free of cancellation
	return []Metric{gapMetric(gap), gradientMetric([]float64{g0, g1})}, nil
}

func gapMetric(gap float64) Metric { return Metric{"gap", "gap to the minimum", gap} }

// A bowl is an objective of two parameters that is its minimum plus u² + v². It
// gives the parameters for u and v.
type bowl func(u, v float64) (x0, x1 float64)

// contours charts some lines of equal gap, and a point. The origin is the minimum.
func (b bowl) contours(title, name string, x []float64, gaps ...float64) report.Chart {
	c := newChart(title, "first parameter, less its best", "second parameter, less its best")
	best0, best1 := b(0, 0)
	for _, gap := range gaps {
		line := report.Series{Name: "gap " + report.Number(gap)}
		for _, angle := range floats.Span(make([]float64, 241), 0, 2*math.Pi) {
			x0, x1 := b(math.Sqrt(gap)*math.Cos(angle), math.Sqrt(gap)*math.Sin(angle))
			line.Add(x0-best0, x1-best1)
		}
		c.Series = append(c.Series, line)
	}
	point, minimum := dot(name, x[0]-best0, x[1]-best1), dot("minimum", 0, 0)
	point.Colour, minimum.Colour = 8, 7
	c.Series = append(c.Series, minimum, point)
	return c
}

// picture draws the bowl as it is seen from the start, and from the result.
func (b bowl) picture(start []float64, gap func(x []float64) float64) Picture {
	return func(result Trained) (*report.Section, error) {
		far, near := gap(start), max(gap(result.Params), 1e-24)
		return newSection("The objective", "Lines on which the objective is the same distance above its minimum.",
			b.contours("From the start", "start", start, far, far/4, far/16),
			b.contours("Around the result", "trained", result.Params, 4*near, near, near/4)), nil
	}
}

// picture factors ½H as LLᵀ, so that the gap is ‖Lᵀ(x − minimum)‖².
func (q *quadratic) picture(start []float64) Picture {
	a, b := q.hessian(0.5)
	best0, best1 := (1-b)/(a-b*b), (a-b)/(a-b*b)
	first, second := math.Sqrt(a/2), math.Sqrt((1-b*b/a)/2)
	return bowl(func(u, v float64) (x0, x1 float64) {
		return best0 + u/first - b/a*v/second, best1 + v/second
	}).picture(start, func(x []float64) float64 {
		u, v := first*(x[0]-best0+b/a*(x[1]-best1)), second*(x[1]-best1)
		return u*u + v*v
	})
}

var rosenbrockEntry = Entry{
	Name:     "rosenbrock",
	Short:    "Rosenbrock's valley with noise, MICE's non-convex test",
	Long:     "The stochastic Rosenbrock function of Carlon et al., section 5.2, from the start (-1.5, 2.5).",
	Examples: []string{"--optimizer adam-mice --sigma 1e-4", "--optimizer adam --lr 0.01 --schedule inverse-sqrt --batch 100"},
	Define: func(set *pflag.FlagSet) Builder {
		r := &rosenbrock{sigma: 0.1}
		flags.Number(set, &r.sigma, "sigma", flags.NonNegative, "the standard deviation of the noise")
		return func(context.Context, Env) (*Instance, error) {
			start := []float64{-1.5, 2.5}
			return &Instance{Oracle: r, Start: start, Optimizer: "adam-mice", Measure: r.measure, Picture: r.picture(start)}, nil
		}
	},
}

// rosenbrock is f(x, θ) = (1 − x₀ + θ₀)² + 100·(x₁ − x₀² + θ₀² − θ₁²)², with θ
// from N(0, σ²I). Its mean is least at (1, 1).
type rosenbrock struct{ sigma float64 }

func (*rosenbrock) Spec() mlmc.Spec       { return mlmc.Spec{Dim: 2, Chunk: 4096} }
func (*rosenbrock) Cost(int, bool) int64  { return 1 }
func (*rosenbrock) Hints() mlmc.Hints     { return mlmc.Hints{Budget: 10_000_000, Rate: 0.3, Scale: 10} }
func (r *rosenbrock) Fingerprint() string { return fmt.Sprint("rosenbrock ", r.sigma) }

func (*rosenbrock) at(x []float64, theta0, theta1 float64) (loss, g0, g1 float64) {
	along, across := 1-x[0]+theta0, x[1]-x[0]*x[0]+theta0*theta0-theta1*theta1
	return along*along + 100*across*across, -2*along - 400*x[0]*across, 200 * across
}

func (r *rosenbrock) Sample(grad, x []float64, draws []mlmc.Draw) (total float64, err error) {
	for _, d := range draws {
		stream := d.Key.Stream()
		loss, g0, g1 := r.at(x, r.sigma*stream.Normal(), r.sigma*stream.Normal())
		if total += d.Weight * loss; grad != nil {
			grad[0], grad[1] = grad[0]+d.Weight*g0, grad[1]+d.Weight*g1
		}
	}
	return total, nil
}

// Objective is the function without noise, plus a constant.
func (r *rosenbrock) Objective(x []float64) (float64, bool) {
	gap, _, _ := r.at(x, 0, 0)
	variance := r.sigma * r.sigma
	return gap + variance + 400*variance*variance, true
}

func (r *rosenbrock) measure(_ context.Context, result Trained) ([]Metric, error) {
	gap, g0, g1 := r.at(result.Params, 0, 0)
	return []Metric{gapMetric(gap), gradientMetric([]float64{g0, g1})}, nil
}

func (r *rosenbrock) picture(start []float64) Picture {
	return bowl(func(u, v float64) (x0, x1 float64) { return 1 - u, (1-u)*(1-u) + v/10 }).picture(start, func(x []float64) float64 {
		gap, _, _ := r.at(x, 0, 0)
		return gap
	})
}
