package catalog

import (
	"context"
	"fmt"
	"math"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

var invariantEntry = Entry{
	Name:  "invariant",
	Short: "logistic regression on features seen only through noise",
	Long: `The invariant logistic regression of Goda and Kitade, section 4.1. The loss is of the mean of the
noisy views, so any fixed number of views gives a biased gradient.`,
	Examples: []string{"--estimator ru --optimizer sgd --lr 1e-4 --schedule constant --batch 1"},
	Common:   []string{"dim", "sigma", "estimator", "budget"},
	Define: func(set *pflag.FlagSet) Builder {
		dim, noise := 10, 1.0
		flags.Count(set, &dim, "dim", 1, "the number of features")
		flags.Number(set, &noise, "sigma", flags.NonNegative, "the standard deviation of a view's noise")
		return func(_ context.Context, env Env) (*Instance, error) {
			if dim > 10_000 {
				return nil, flags.Usage("--dim is %d, and the limit is 10000", dim)
			}
			return newInvariant(env, dim, noise)
		}
	},
}

// invariant is F(x) = E ln(1 + exp(−b·E[η | a]·x)), with a from N(0, I), views η
// from N(a, σ²I), and the label b = sign(a·truth).
type invariant struct {
	losses.Problem
	truth []float64 // (1, 2, …), scaled to norm 1
}

func newInvariant(env Env, dim int, noise float64) (*Instance, error) {
	truth := make([]float64, dim)
	for i := range truth {
		truth[i] = float64(i + 1)
	}
	floats.Scale(1/floats.Norm(truth, 2), truth)
	p, err := losses.Nested(models.Linear().WithoutBias(), losses.CSO{
		Name:   "invariant " + formatNumber(noise),
		Outers: dim + 1,
		Outer: func(outer []float64, s *mlmc.Stream) {
			s.Normals(outer[:dim])
			outer[dim] = math.Copysign(1, floats.Dot(outer[:dim], truth))
		},
		Inputs: dim,
		Inner: func(r losses.Row, s *mlmc.Stream) {
			s.Normals(r.Input)
			floats.AddScaledTo(r.Input, r.Outer[:dim], noise, r.Input)
		},
		F: losses.OfMean(func(grad, mean, outer []float64) (loss float64) {
			loss, grad[0] = losses.LogisticLoss.Of(mean[0], outer[dim])
			return loss
		}),
		Hints: mlmc.Hints{Level: 8},
	})
	if err != nil {
		return nil, err
	}
	start := make([]float64, dim)
	stream := mlmc.Key(env.Seed).Child(keyOfSimulation).Stream()
	stream.Normals(start)
	floats.Scale(0.01, start)
	problem := invariant{p, truth}
	return &Instance{Oracle: problem, Start: start, Picture: problem.picture}, nil
}

// Objective integrates F. The margin is along·|u| + across·v for standard normal
// u and v, which has a skew-normal density.
func (p invariant) Objective(x []float64) (float64, bool) {
	along, norm := floats.Dot(x, p.truth), floats.Norm(x, 2)
	if norm == 0 {
		return math.Ln2, true
	}
	skew := along / max(math.Sqrt(max(0, norm*norm-along*along)), 1e-9*norm)
	loss := func(z float64) float64 {
		value, _ := losses.LogisticLoss.Of(norm*z, 1)
		return value * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) * math.Erfc(-skew*z/math.Sqrt2)
	}
	// Both factors bend sharply near 0, so the intervals narrow towards it.
	var total float64
	for end := 16.0; end > 1e-12; end /= 2 {
		total += quad.Fixed(loss, end/2, end, 16, nil, 0) + quad.Fixed(loss, -end, -end/2, 16, nil, 0)
	}
	return total, true
}

// picture draws the direction of the weights beside the true one.
func (p invariant) picture(result Trained) (*report.Section, error) {
	norm := max(floats.Norm(result.Params, 2), math.SmallestNonzeroFloat64)
	trained, truth := report.Series{Name: "trained", Style: report.Points}, report.Series{Name: "truth", Style: report.Reference}
	for i := 0; i < len(result.Params); i += (len(result.Params)-1)/mostDrawn + 1 {
		trained.Add(float64(i+1), result.Params[i]/norm)
		truth.Add(float64(i+1), p.truth[i])
	}
	angle := math.Acos(max(-1, min(1, floats.Dot(result.Params, p.truth)/norm))) * 180 / math.Pi
	return newSection("The weights", fmt.Sprintf("The classes can be separated, so the best weights are infinite and only their "+
		"direction can be right. Their norm is %.3g, and their angle to the truth is %.2g°.", norm, angle),
		newChart("Weights, scaled to norm 1", "feature", "weight", trained, truth)), nil
}
