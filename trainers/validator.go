package trainers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A validator is a [Validation] at work. A nil validator checks nothing.
type validator struct {
	Validation
	evaluation mlmc.Evaluation
	team       *ranks.Team
	horizon    int64 // the samples over which the checks are spread

	lastStep    int64 // of the latest check, or −1
	nextSamples int64 // at which the next check is due
	best        []float64
	bestStep    int64
	patience    patience
	ended       bool // whether patience has run out
}

func newValidator(r *run) *validator {
	if !r.Validation.used() {
		return nil
	}
	v := &validator{
		Validation: r.Validation, team: r.team, horizon: cmp.Or(r.Budget, mlmc.HintsOf(r.problem).Budget),
		lastStep: -1, best: slices.Clone(r.x), patience: patience{limit: r.Validation.Patience, best: math.Inf(1)},
	}
	if v.Problem != nil {
		v.evaluation = mlmc.Evaluation{
			Fixed: true, Samples: v.samplesWithin(v.horizon),
			Seed: uint64(mlmc.Key(r.Seed).Child(keyOfValidation)), Workers: r.Workers, Ranks: r.Ranks,
		}
	}
	return v
}

// due reports whether a run that has made so many steps and drawn so many samples needs a check.
func (v *validator) due(steps, samples int64) bool {
	switch {
	case v == nil || steps == v.lastStep:
		return false
	case v.Every > 0:
		return steps%v.Every == 0
	}
	// However large the budget is, a small table can be overfitted within a few steps.
	return samples >= v.nextSamples || steps >= 2*v.lastStep
}

// planNext puts check k of n where the share (k/n)² of the horizon is spent. It takes n so
// that checks of the given cost add about a tenth to the samples.
func (v *validator) planNext(samples, cost int64) {
	horizon, n := float64(v.horizon), float64(min(max(v.horizon/10/max(1, cost), 8), 100))
	share := (math.Floor(n*math.Sqrt(float64(samples)/horizon)) + 1) / n
	v.nextSamples = int64(min(math.Ceil(horizon*share*share)+1, 1<<62))
}

// validate checks the point that the run would return without validation.
func (r *run) validate(ctx context.Context) error {
	v, x := r.validator, r.x
	if r.Iterate == Average && !r.converged {
		x = r.iterateOrLast()
	}
	loss, cost, err := v.measure(ctx, x)
	if err != nil {
		return err
	}
	if v.patience.observe(loss, r.samples) {
		copy(v.best, x)
		v.bestStep = r.steps
	}
	v.lastStep, v.ended = r.steps, v.patience.spent(r.samples)
	v.planNext(r.samples, cost)
	r.history.validate(loss)
	return nil
}

// verify measures the best point of a restored run again. That tells apart what no setting
// can, such as a user's Loss before and after an edit.
func (v *validator) verify(ctx context.Context) error {
	if v == nil || nonFinite(v.patience.best) {
		return nil
	}
	loss, _, err := v.measure(context.WithoutCancel(ctx), v.best)
	if stored := v.patience.best; err == nil && math.Abs(loss-stored) > 1e-3*math.Abs(stored)+1e-9 {
		return errors.New("the checkpoint belongs to a run with other held-out data, or another Validation.Loss; " +
			"put back what the run began with, or start a new run in another folder")
	}
	return err
}

// warnings returns what is doubtful about the best point of a run that has stopped.
func (v *validator) warnings(r *run, stop Stop) []string {
	switch {
	case v == nil || r.steps == 0 || stop == StopFailed:
	case nonFinite(v.patience.best):
		return []string{"the validation loss was never finite, so the last parameters are returned; check the held-out data"}
	case v.bestStep == 0 && (!v.GoodStart || slices.Min(v.patience.recent) > v.patience.best+2*math.Abs(v.patience.best)):
		return []string{fmt.Sprintf("no step improved on the starting point's validation loss of %.4g, so the starting point is returned; "+
			"lower the optimizer's Rate, or check that the held-out data are like the rest", v.patience.best)}
	case stop == StopTolerance && !slices.Equal(v.best, r.x):
		return []string{fmt.Sprintf("the tolerance was met at step %d, but the parameters are those of step %d, "+
			"whose validation loss is lower", r.steps, v.bestStep)}
	}
	return nil
}

func (v *validator) sync(a *archive.Archive) {
	if v == nil {
		a.Option("validation", false, "")
		return
	}
	measure := "a loss of the user's"
	if v.Problem != nil {
		measure = fmt.Sprintf("%d samples of the problem %s", v.evaluation.Samples, fingerprintOf(v.Problem))
	}
	a.Option("validation", true, fmt.Sprintf("every %d, patience %d, on %s", v.Every, v.Patience, measure))
	a.Int("validation.last_step", &v.lastStep)
	a.Int("validation.next_samples", &v.nextSamples)
	a.Vector("validation.best_params", v.best)
	a.Int("validation.best_step", &v.bestStep)
	a.Bool("validation.ended", &v.ended)
	v.patience.sync(a)
}
