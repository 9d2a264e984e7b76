package catalog

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/mlmc"
)

var rosenbrockEntry = Entry{
	Name:     "rosenbrock",
	Short:    "Rosenbrock's valley with noise, MICE's non-convex test",
	Long:     "The stochastic Rosenbrock function of Carlon et al., section 5.2, from the start (-1.5, 2.5).",
	Examples: []string{"--optimizer adam-mice --sigma 1e-4", "--optimizer adam --lr 0.01 --schedule inverse-sqrt --batch 100"},
	Common:   []string{"sigma", "optimizer", "budget"},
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
