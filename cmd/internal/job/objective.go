package job

import (
	"context"
	"errors"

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
	e = j.Instance.Evaluation
	e.Seed, e.Workers = j.Method.Seed, j.Method.Workers
	return mlmc.Evaluate(ctx, j.Instance.Oracle, params, e)
}
