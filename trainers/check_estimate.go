package trainers

import (
	"context"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
)

// largeShare is the part of the objective from which a bias or a few samples dominate it.
const largeShare = 0.25

// estimate warns if a handful of samples make up the objective, or if the levels of the run have
// left much of it out.
func (c *check) estimate(ctx context.Context, end []float64) (string, error) {
	value, err := c.objective(ctx, end)
	if err != nil || value.Samples == 0 && !value.Exact {
		return "", err
	}
	size, method := c.size(value.Mean), c.sampler.Method()
	// One outlier can rule a small sample, so the far larger one of training must agree.
	seen, margin := c.history.lastLoss()
	if value.Erratic && value.StdErr > largeShare*size && margin/3 > largeShare*c.size(seen) {
		return fmt.Sprintf("a handful of samples make up the objective, %.2g ± %.2g, so it may be far larger or infinite, and the fit may "+
			"differ from seed to seed; look for outliers in the data, or choose an objective that is gentler on rare losses", value.Mean, value.StdErr), nil
	}
	cure, seesMore := "raise the scheme's top level", !method.Unbiased && (value.Exact || value.Level > method.MaxLevel)
	if c.problem.Spec().Guidance.Terms > 0 && !method.Guided {
		cure, seesMore = "plain draws miss the samples that matter, so use GuidedSampling", true
	}
	if !seesMore || c.Iterate != Last {
		return "", nil
	}
	bias := value.Mean - seen
	if !value.Exact { // an exact objective has no dropout, and may be lower for that reason
		bias = math.Abs(bias)
	}
	if bias-margin-3*value.StdErr > largeShare*size {
		return fmt.Sprintf("training saw a loss of %.2g at level %d, but the objective is about %.2g, so the remaining bias is large and the fit "+
			"may be far from the minimum; %s", seen, method.MaxLevel, value.Mean, cure), nil
	}
	return "", nil
}

// objective returns the value at the end if that is a single, exact one. Otherwise it estimates the
// objective at as high a level as two portions afford, and returns the zero value if they afford none.
func (c *check) objective(ctx context.Context, end []float64) (mlmc.Value, error) {
	if len(end) == 1 {
		return mlmc.Value{Mean: end[0], Exact: true}, nil
	}
	const fewestDraws = 256
	spec := c.problem.Spec()
	if _, finite := mlmc.As[mlmc.FiniteSum](c.problem); finite || 2*c.portion < fewestDraws*(c.problem.Cost(0, false)+spec.Guidance.Quick) {
		return mlmc.Value{}, nil
	}
	e := mlmc.Evaluation{Fixed: true, Samples: 2 * c.portion, Seed: uint64(mlmc.Key(c.Seed).Child(keyOfCheck)), Workers: c.Workers, Ranks: c.Ranks}
	return mlmc.Evaluate(ctx, inexact{c.problem}, c.x, e)
}

// inexact hides a closed form that costs too much.
type inexact struct{ mlmc.Oracle }

func (p inexact) Unwrap() mlmc.Oracle               { return p.Oracle }
func (inexact) Objective([]float64) (float64, bool) { return 0, false }

// lastLoss returns the mean loss of the steps in the last tenth of the samples, with three standard
// errors. They are infinite if there are too few records to tell.
func (h *history) lastLoss() (mean, margin float64) {
	var losses []float64
	for _, r := range h.records {
		if r.Samples > h.latest.Samples/10*9 {
			losses = append(losses, r.Loss)
		}
	}
	if len(losses) < 8 {
		return 0, math.Inf(1)
	}
	return meanAndMargin(losses)
}
