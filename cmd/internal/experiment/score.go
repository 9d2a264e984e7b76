package experiment

import (
	"context"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/mlmc"
)

// metric scores by one of the figures in a problem's summary.
func metric(ctx context.Context, key string) score {
	return func(j *job.Job, x []float64) (float64, error) {
		metrics, err := j.Instance.Measure(ctx, x)
		return job.Figures(metrics).Get(key), err
	}
}

// gapTo scores by how far an objective that needs no sampling lies above a minimum.
func gapTo(ctx context.Context, minimum float64) score {
	return func(j *job.Job, x []float64) (float64, error) {
		value, err := mlmc.Evaluate(ctx, j.Instance.Oracle, x, mlmc.Evaluation{Workers: 1})
		if err == nil && !value.Exact {
			err = fmt.Errorf("%s has no exact objective", j.Problem)
		}
		return value.Mean - minimum, err
	}
}

// relativeGap scores by the exact objective's distance from its minimum, as a share of that.
func relativeGap(minimum float64) score {
	return func(j *job.Job, x []float64) (float64, error) {
		value, _ := j.Instance.Oracle.(mlmc.Exact).Objective(x)
		return (value - minimum) / math.Abs(minimum), nil
	}
}

// sameDraws scores by the mean loss of some draws that are the same for all runs,
// so that their noise hardly affects a comparison.
func sameDraws(n, level int) score {
	draws := make([]mlmc.Draw, n)
	for i := range draws {
		draws[i] = mlmc.Draw{Level: level, Key: mlmc.Key(0).Child(keyOfScore).Child(uint64(i)), Weight: 1 / float64(n)}
	}
	return func(j *job.Job, x []float64) (float64, error) { return j.Instance.Oracle.Sample(nil, x, draws) }
}

// keyOfScore is a branch of the seed that training does not use.
const keyOfScore = 200
