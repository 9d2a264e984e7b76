package job

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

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

// warnOfErratic warns of an estimate that a few draws make. It has more samples than the check at
// the end of training had, so it may meet a tail that the check missed.
func (s *Summary) warnOfErratic(v mlmc.Value, scale float64) {
	const doubt = "a handful of samples make up the objective"
	said := slices.ContainsFunc(s.Warnings, func(w string) bool { return strings.HasPrefix(w, doubt) })
	if v.Erratic && v.StdErr > max(math.Abs(v.Mean), 0.05*scale)/4 && !said {
		s.Warnings = append(s.Warnings, doubt+", so it may be far larger than its estimate, or infinite; "+
			"look for outliers in the data, or choose an objective that is gentler on rare losses")
	}
}
