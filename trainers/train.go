package trainers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/nestgrad/nestgrad/internal/blocks"
	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Train minimizes a problem, and returns the trained parameters in a [Result]. The run ends when the budget
// is spent, the tolerance is met, the [Validation] or a hook stops it, or ctx ends. Train then checks the
// result, and reports any doubts in [Result].Warnings.
//
// Once a run has begun, Train returns a result even if it also returns an error. After an interrupt, the error
// is the context's. After a [*mlmc.NonFiniteError], the result holds the last parameters whose gradient was
// finite, or the best parameters if the run has a Validation.
//
// A run that cannot fit in the computer's memory fails with an error that says how much it needs.
func Train(ctx context.Context, problem mlmc.Oracle, c Config) (*Result, error) {
	team := ranks.Of(c.Ranks)
	c.Ranks = team
	problem, warnings, err := asBegun(problem, &c, team)
	if err != nil {
		return nil, err
	}
	r, err := newRun(problem, c)
	if err != nil {
		return nil, team.Settle(err)
	}
	r.warnings = append(r.warnings, warnings...)
	store, err := r.begin()
	if err != nil {
		return nil, err
	}
	defer store.close()
	if err := r.validator.verify(ctx); err != nil {
		return nil, team.Settle(err)
	}
	if c.Progress != nil && team.Leads() {
		hook, remove := progressBar(c.Progress, r.Budget)
		defer remove()
		r.Hooks = append(r.Hooks, hook)
	}

	r.began = time.Now()
	stop, err := r.loop(ctx, store)
	if stop == StopFailed { // the state may be half updated, and is not saved
		store.saveHistory(r)
	} else if endErr := r.finish(ctx, store); endErr != nil {
		stop, err = StopFailed, endErr
	}
	r.warnings = append(r.warnings, store.warnings()...)
	stop, err = r.settle(stop, err)
	r.update, r.state, r.previous, r.grad = nil, State{}, nil, nil // their memory serves the check of the result
	return r.result(ctx, stop), err
}

// finish saves a run that has not failed, and validates its last point.
func (r *run) finish(ctx context.Context, store *store) error {
	if err := store.save(r); err != nil || r.validator == nil || r.validator.lastStep == r.steps {
		return err
	}
	// This check follows the checkpoint, so that a resumed run has only the checks of an unbroken one.
	if err := r.validate(context.WithoutCancel(ctx)); err != nil {
		return err
	}
	store.saveHistory(r)
	return nil
}

// Start returns the parameters from which Train would begin.
func Start(problem mlmc.Oracle, c Config) ([]float64, error) {
	r, err := newRun(problem, c)
	if err != nil {
		return nil, err
	}
	return r.x, nil
}

func (r *run) loop(ctx context.Context, store *store) (Stop, error) {
	for {
		var err error
		switch {
		case r.converged:
			return StopTolerance, nil
		case r.stopAsked:
			return StopHook, nil
		case r.validator != nil && r.validator.ended:
			return StopValidation, nil
		case r.validator.due(r.steps, r.samples):
			if err = r.validate(ctx); err != nil && !r.team.IsInterrupt(ctx, err) {
				return StopFailed, err // even if it is about a budget of the validation's own
			}
		default:
			err = r.step(ctx)
		}
		if err == nil && store.due() {
			err = store.save(r)
		}
		switch {
		case err == nil:
		// An adaptive estimator can spend any budget on a start whose gradient is 0.
		case errors.Is(err, mlmc.ErrBudget) && r.steps == 0 && r.sampler.Samples() < max(r.Budget/4, 10_000):
			return StopFailed, fmt.Errorf("a budget of %d samples cannot pay for the first step; "+
				"raise Config.Budget, or lower the scheme's MaxLevel or the scheme's Batch", r.Budget)
		case errors.Is(err, mlmc.ErrBudget):
			return StopBudget, nil
		case r.team.IsInterrupt(ctx, err):
			return StopInterrupted, err
		default:
			return StopFailed, err
		}
	}
}

// step estimates the gradient and moves the parameters.
func (r *run) step(ctx context.Context) error {
	r.whitening.follow(r.x)
	report, err := r.sampler.Estimate(ctx, r.grad, r.x)
	if isNonFinite(err) {
		copy(r.x, r.previous)
	}
	if err != nil {
		return err
	}
	rate := r.rate * r.Schedule(r.steps+1, r.spent())
	if !(rate >= 0) {
		return fmt.Errorf("the schedule gives a rate of %v at step %d; it must not be negative", rate, r.steps+1)
	}
	blocks.Copy(r.sampler.Parallel(), r.previous, r.x)
	if r.converged = report.Converged; !r.converged {
		if err := r.move(rate); err != nil {
			copy(r.x, r.previous)
			return err
		}
	}

	r.steps++
	r.samples = r.sampler.Samples()
	if report.Limited {
		r.limitedSteps++
	}
	r.iterate.observe(r.previous, r.x, r.spent())
	s := Step{Report: report, Number: r.steps, Samples: r.samples, Depth: r.sampler.Depth(), Rate: rate, Gradient: r.grad, Params: r.x}
	r.history.observe(s)
	if r.validator != nil {
		r.validator.patience.observeStep(report.Loss)
	}
	return r.callHooks(s)
}

// move takes the optimizer's step and projects it.
func (r *run) move(rate float64) error {
	if r.Clip > 0 {
		shorten(r.grad, r.Clip)
	}
	if err := r.rules.shrink(r.x, rate); err != nil {
		return err
	}
	if err := r.stepOptimizer(rate); err != nil {
		return err
	}
	if err := r.project(); err != nil {
		return err
	}
	if !blocks.AllFinite(r.sampler.Parallel(), r.x) {
		return &mlmc.NonFiniteError{Step: r.steps, Level: -1, Value: r.x[slices.IndexFunc(r.x, nonFinite)]}
	}
	return nil
}

func nonFinite(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

func isNonFinite(err error) bool {
	_, ok := errors.AsType[*mlmc.NonFiniteError](err)
	return ok
}
