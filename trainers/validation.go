package trainers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
)

// Validation is early stopping. Now and then the run measures a loss on rows that it does not train on, and
// each such measurement is called a check. The run stops early once it overfits. However it ends, it returns
// the parameters of its best check. The starting point and the last point are always checked.
//
// Under the iterate [Average], a check measures the average once there is one. The checks
// take the place of the iterate [Random]. They draw nothing from the budget, and never
// change the path of the run.
type Validation struct {
	// Problem is the objective on held-out rows, such as fit.On(rows). It is computed
	// exactly where [mlmc.Evaluate] can do so, and otherwise from the same draws at every check.
	Problem mlmc.Oracle
	// Loss is a measure of your own, in place of Problem. Lower is better. It must depend on
	// the parameters alone, and neither change nor keep them. Every rank calls it, and the
	// value of rank 0 counts.
	Loss func(params []float64) (float64, error)

	// Every is the number of steps between checks. By default a run has up to about a hundred
	// checks, which lie closest together at its beginning.
	Every int64
	// Patience stops the run after so many checks in a row without a new best. By default
	// the run stops only when it clearly overfits, and not on a plateau, which a falling rate
	// may yet leave. A negative value never stops it.
	Patience int
	// Samples is about what a check spends on a Problem that is not exact. The default is a
	// thousandth of the budget, but at least 2,000 and at most 64 times [mlmc.Hints].Step.
	Samples int64
	// GoodStart says that the starting point may well be the best. A run that returns it then
	// warns only if training made the loss far worse.
	GoodStart bool
}

func (v Validation) used() bool { return v.Problem != nil || v.Loss != nil }

// check verifies the settings for training a problem.
func (v Validation) check(trained mlmc.Oracle) error {
	switch dim := trained.Spec().Dim; {
	case v.Problem != nil && v.Loss != nil:
		return errors.New("both Validation.Problem and Validation.Loss were given; give only one")
	case !v.used() && (v.Every != 0 || v.Patience != 0 || v.Samples != 0):
		return errors.New("Config.Validation has settings but nothing to measure; give Validation.Problem or Validation.Loss")
	case v.Every < 0:
		return fmt.Errorf("Validation.Every is %d; it must be a positive number of steps, or 0 for the default", v.Every)
	case v.Samples < 0:
		return fmt.Errorf("Validation.Samples is %d; it must be positive, or 0 for the default", v.Samples)
	case v.Problem != nil && v.Problem.Spec().Dim != dim:
		return fmt.Errorf("Validation.Problem has %d parameters, and the problem that is trained has %d; "+
			"give the same objective on other rows, as a fit's method On does", v.Problem.Spec().Dim, dim)
	case v.Problem != nil && !sameCoordinates(trained, v.Problem):
		return errors.New("Validation.Problem has another network or scaling than the problem that is trained, so the same parameters " +
			"are another model there; make it with the fit's method On, or give Validation.Loss")
	}
	return nil
}

// sameCoordinates reports whether parameters mean the same in two problems, as far as they say.
func sameCoordinates(a, b mlmc.Oracle) bool {
	type placed interface{ Coordinates() string }
	first, firstSays := mlmc.As[placed](a)
	second, secondSays := mlmc.As[placed](b)
	return !firstSays || !secondSays || first.Coordinates() == second.Coordinates()
}

// samplesWithin returns what a check may spend in a run with the given budget.
func (v Validation) samplesWithin(budget int64) int64 {
	return cmp.Or(v.Samples, max(2000, min(budget/1000, 64*mlmc.HintsOf(v.Problem).Step)))
}

// measure returns the validation loss at x, and the samples that it is known to have cost.
// A loss that is not finite counts as +Inf.
func (v *validator) measure(ctx context.Context, x []float64) (loss float64, samples int64, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the validation panicked: %v", cause)
		}
	}()
	if v.Problem != nil {
		var value mlmc.Value
		value, err = mlmc.Evaluate(ctx, v.Problem, x, v.evaluation)
		if isNonFinite(err) {
			return math.Inf(1), 0, nil
		}
		loss, samples = value.Mean, value.Samples
	} else if loss, err = v.Loss(x); err == nil {
		loss, err = v.team.OfLeader(loss)
	}
	if err != nil {
		return 0, 0, fmt.Errorf("validation: %w", err)
	}
	if nonFinite(loss) {
		loss = math.Inf(1)
	}
	return loss, samples, nil
}
