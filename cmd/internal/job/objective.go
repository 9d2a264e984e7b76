package job

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// addObjective gives a summary the objective at its parameters.
func (j *Job) addObjective(ctx context.Context, s *Summary) error {
	value, err := j.evaluate(ctx, s, s.Result.Params)
	if err == nil && (math.IsInf(value.Mean, 0) || math.IsNaN(value.Mean)) {
		err = fmt.Errorf("it is %v", value.Mean)
	}
	if err != nil {
		return fmt.Errorf("the objective cannot be computed at the trained parameters, most likely because training "+
			"has diverged; lower --lr (%w)", err)
	}
	if s.Objective = value.Mean; !value.Exact {
		if s.ObjectiveSE = &value.StdErr; !value.Unbiased {
			s.ObjectiveLevel = value.Level
		}
	}
	s.warnOfErratic(value, mlmc.HintsOf(j.Instance.Oracle).Scale)
	return nil
}

// measuresObjective reports whether the objective comes with the problem's own figures.
func (j *Job) measuresObjective() bool {
	return j.Instance.Objective != nil && j.Instance.Measure != nil
}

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
	if j.measuresObjective() {
		return j.Instance.Objective(), nil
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
