package trainers

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A Result is the outcome of a run.
type Result struct {
	// Params are the trained parameters. They are always finite. In a run with a
	// [Validation], they are those of the best check.
	Params []float64
	// Stop says why the run ended.
	Stop Stop
	// BestStep is the number of steps before the best check, and ValidationLoss is that
	// check's loss, or +Inf if none was finite. Without a [Validation] both are 0.
	BestStep       int64
	ValidationLoss float64

	Steps int64
	// LimitedSteps counts the steps in which MICE's limit on samples left its
	// error above the target.
	LimitedSteps int64
	// Samples is how much of the budget the run spent. It includes the draws that only measured the
	// problem, and those that a memory repeated at another point.
	Samples int64
	// SamplesByLevel splits them by level, up to the highest that was drawn.
	SamplesByLevel []int64
	// Depth is the parallel complexity: see [mlmc.Sampler.Depth].
	Depth int64
	// Seconds is the time spent on training, also before a resume.
	Seconds float64

	// Method, Optimizer and Rate are the estimator, the optimizer's name and
	// the learning rate as they were run, with defaults resolved.
	Method    mlmc.Method
	Optimizer string
	Rate      float64

	// History is the learning curve.
	History []Record
	// Warnings are what a user should read before trusting the result.
	Warnings []string
}

// A Stop is the reason why a run ended.
type Stop string

// The reasons.
const (
	StopBudget      Stop = "budget"      // the budget cannot pay for another step
	StopTolerance   Stop = "tolerance"   // the gradient is below the tolerance
	StopValidation  Stop = "validation"  // the validation loss no longer improves
	StopExact       Stop = "exact"       // a closed form gave the result, and nothing was trained
	StopHook        Stop = "hook"        // a hook returned ErrStop
	StopInterrupted Stop = "interrupted" // the context ended
	StopFailed      Stop = "failed"      // see the error
)

// A Reviewer is a problem that can tell when trained parameters are suspect.
// What it says joins the result's warnings.
type Reviewer interface {
	Review(x []float64) (warnings []string)
}

func (r *run) result(ctx context.Context, stop Stop) *Result {
	params, bestStep, validationLoss := r.x, int64(0), 0.0
	if v := r.validator; v != nil {
		params, bestStep, validationLoss = v.best, v.bestStep, v.patience.best
	} else if stop != StopTolerance && stop != StopFailed {
		params = r.iterateOrLast()
	}
	method, seconds := r.sampler.Method(), r.seconds()
	warnings := slices.Concat(r.warnings, method.Warnings, r.validator.warnings(r, stop))
	if stop != StopInterrupted && stop != StopFailed {
		warnings = append(warnings, r.review(ctx, params, stop)...)
	}
	if len(r.rules.frozen) > 0 && r.isMovedByProjection(params) {
		warnings = append(warnings, "the parameters lie outside the projection's set, because it would move some of Config.Frozen; "+
			"unfreeze those, or use a projection that leaves them alone")
	}
	if stop == StopTolerance && !method.Unbiased {
		warnings = append(warnings, fmt.Sprintf("the tolerance holds for the gradient of level %d, and not for that level's bias; "+
			"a diagnosis shows how large that is", method.MaxLevel))
	}
	if stop == StopBudget && r.Tolerance == 0 && method.Adaptive && r.steps < 50 {
		warnings = append(warnings, fmt.Sprintf("the estimator had spent the budget by step %d, so the result may be far from the minimum; "+
			"raise Config.Budget, or limit its steps", r.steps))
	}
	if stop == StopBudget && r.Tolerance > 0 {
		warnings = append(warnings, fmt.Sprintf("the budget ran out before the tolerance %g was met", r.Tolerance))
	}
	return &Result{
		Params: params, Stop: stop, BestStep: bestStep, ValidationLoss: validationLoss,
		Steps: r.steps, LimitedSteps: r.limitedSteps,
		Samples: r.sampler.Samples(), SamplesByLevel: r.sampler.SamplesByLevel(), Depth: r.sampler.Depth(),
		Seconds: seconds, Method: method, Optimizer: r.optimizer, Rate: r.rate,
		History: r.history.complete(), Warnings: warnings,
	}
}

func (r *run) isMovedByProjection(x []float64) bool {
	projected := slices.Clone(x)
	return r.projectAll(projected) == nil && !floats.EqualApprox(projected, x, 1e-6)
}

// review returns what the problem and the check find doubtful in a result.
func (r *run) review(ctx context.Context, x []float64, stop Stop) (warnings []string) {
	if reviewer, ok := mlmc.As[Reviewer](r.problem); ok {
		warnings = reviewer.Review(x)
	}
	if r.SkipCheck {
		return warnings
	}
	warnings, err := r.checkResult(ctx, x, stop, warnings)
	if err = r.team.Settle(err); err != nil {
		warnings = append(warnings, fmt.Sprintf("the result could not be checked, so look at the learning curve before you trust it: %v", err))
	}
	return warnings
}

// iterateOrLast returns the run's [Iterate] so far.
func (r *run) iterateOrLast() []float64 {
	x := r.iterate.result(r.x)
	r.rules.hold(x, r.x) // a mean loses the sign of a zero
	return x
}
