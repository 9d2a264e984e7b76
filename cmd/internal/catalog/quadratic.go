package catalog

import (
	"context"
	"fmt"
	"math"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/mlmc"
)

var quadraticEntry = Entry{
	Name:     "quadratic",
	Short:    "a random quadratic in two variables, MICE's first test",
	Long:     "The stochastic quadratic of Carlon et al., section 5.1, from the start (20, 50).",
	Examples: []string{"--optimizer sgd-mice --tol 1e-6", "--optimizer sgd-a --tol 1e-4 --kappa 10"},
	Common:   []string{"kappa", "optimizer", "tol"},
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
