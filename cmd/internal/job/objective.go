package job

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// evaluate returns the objective for a summary. A run is not lost over an error
// that is out of reach: it gets the usual estimate and a warning. Nor does an
// interrupted run wait for more than that.
func (j *Job) evaluate(ctx context.Context, s *Summary, params []float64) (mlmc.Value, error) {
	e := mlmc.Evaluation{Error: j.Method.ObjectiveError, Seed: j.Method.Seed, Workers: j.Method.Workers}
	if e.Error > 0 && s.Stop != trainers.StopInterrupted {
		value, err := mlmc.Evaluate(ctx, j.Instance.Oracle, params, e)
		if !errors.Is(err, mlmc.ErrBudget) {
			return value, err
		}
		s.Warnings = append(s.Warnings, "--objective-error was not met, and the objective has its usual estimate: "+err.Error())
	}
	return j.usualEstimate(ctx, params)
}

func (j *Job) usualEstimate(ctx context.Context, params []float64) (mlmc.Value, error) {
	e := j.Instance.Evaluation
	e.Seed, e.Workers = j.Method.Seed, j.Method.Workers
	return mlmc.Evaluate(ctx, j.Instance.Oracle, params, e)
}

// warnOfRise warns if a run has ended worse than it began. The first step's own
// loss says whether the start is worth evaluating.
func (j *Job) warnOfRise(ctx context.Context, s *Summary, end mlmc.Value) {
	if history := s.Result.History; len(history) == 0 || end.Mean <= history[0].Loss || s.Stop != trainers.StopBudget || j.validates() {
		return
	}
	c, err := j.Method.config(j.Instance)
	if err != nil {
		return
	}
	x, err := trainers.Start(j.Instance.Oracle, c)
	if err != nil {
		return
	}
	start, err := j.usualEstimate(ctx, x)
	if err == nil && end.Mean > start.Mean+0.01*math.Abs(start.Mean)+3*(start.StdErr+end.StdErr) {
		s.Warnings = append(s.Warnings, fmt.Sprintf("the objective rose from %.4g to %.4g, so training has diverged; lower --lr", start.Mean, end.Mean))
	}
}
