package mlmc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// An Estimator is a way to estimate gradients. It is a [Scheme], a memory such as [MICE] that also reuses
// earlier steps, or [Perturbed]. Pass one to trainers.Train in its Config, or to [NewSampler].
//
// An estimator holds settings only, so one value can serve many runs.
type Estimator interface {
	start(r *runner) (memory, error)
}

// A memory is an estimator at work.
type memory interface {
	// estimate writes the gradient at x. After ErrBudget or the context's
	// error, the state is still fit to be saved and carried on.
	estimate(ctx context.Context, grad, x []float64) (Report, error)
	method() Method
	// replan forgets what no longer holds after a tuner has changed the plan.
	replan()
	sync(a *archive.Archive)
}

// Setup holds what a [Sampler] needs beside the oracle and the estimator.
type Setup struct {
	// Seed fixes all randomness.
	Seed uint64
	// Budget is the most samples that will ever be drawn, pilots and replays
	// included. Zero means no limit.
	Budget int64
	// Tolerance asks for [Report].Converged once ‖∇F‖² is below it. Only
	// estimators that know their own error accept one. A truncated scheme can verify only the gradient of its top level.
	Tolerance float64
	// Noise is the error that the optimizer tolerates in a gradient, as a share of
	// that gradient's norm. It is the default of [MICE].Epsilon.
	Noise float64
	// Workers is the number of goroutines, by default one for each core. It
	// never changes a result.
	Workers int
	// Vectors is the number of vectors, each as long as the parameters, that the caller has yet
	// to allocate. [NewSampler] fails unless they fit in memory together with the estimator.
	Vectors int
	// Ranks shares the draws with other processes.
	Ranks Ranks
}

// A Report describes one estimate.
type Report struct {
	// Loss estimates the objective from this step's draws. It is noisy, and
	// under a multilevel scheme it can even be negative.
	Loss float64
	// Converged says that ‖∇F‖² is below the tolerance at this point.
	Converged bool

	// Operator, SetSize and Error are MICE's: what it did to its index set, the
	// set's size afterwards, and the estimate's root mean squared error.
	Operator Operator
	SetSize  int
	Error    float64
	// Limited says that MICE's limit on a step's samples left the error above
	// its target.
	Limited bool
}

// A Method describes an estimator as it runs, with its defaults resolved.
type Method struct {
	// Scheme is "plain", "vanilla", "rt", "ru", "rr", "rr-shared", "squared" or the name of
	// some [Directions]. Under [Auto] it is the latest choice, as are the levels.
	Scheme string
	// PilotSamples is what [Auto] has spent on choosing.
	PilotSamples int64
	// Memory is "", "mice", "adaptive", "spider", "delayed", "svrg", "sarah",
	// "sag" or "saga".
	Memory string
	// MinLevel and MaxLevel bound the levels that can be drawn.
	MinLevel, MaxLevel int
	// Guided says that the draws have a search: see [Guidance].
	Guided bool
	// Step is the expected number of samples in a batch of the scheme.
	Step float64
	// StepLimit is MICE's bound on the samples of a step, or 0.
	StepLimit int64
	// Controlled says that the error shrinks with the gradient, so that a
	// constant learning rate converges and a tolerance can be verified.
	Controlled bool
	// Adaptive says that the estimator decides how many samples each step takes.
	Adaptive bool
	// Unbiased says that the levels leave no bias: the scheme estimates ∇F itself, and not the
	// gradient of MaxLevel. A memory that reuses old gradients may still add a bias of its own.
	Unbiased bool
	// Rate is the learning rate that theory gives SGD, or 0 if there is none.
	Rate float64
	// Warnings name settings that run, but that theory does not support.
	Warnings []string
}

func (p *plan) method(memory string) Method {
	return Method{
		Scheme: p.name, Memory: memory, MinLevel: p.rungs[0].level, MaxLevel: p.top(), Unbiased: p.unbiased,
		Step: float64(p.batch) * p.meanCost(), Warnings: slices.Clone(p.warnings),
	}
}

// A Sampler gives gradient estimates to a training loop of your own. Make one for each run with [NewSampler],
// and call [Sampler.Estimate] once in each step. It is not safe for concurrent use.
type Sampler struct {
	r      *runner
	memory memory
}

// NewSampler starts an estimator on a problem. A nil estimator means [Auto].
func NewSampler(o Oracle, e Estimator, s Setup) (*Sampler, error) {
	r, err := newRunner(o, s)
	if err != nil {
		return nil, err
	}
	if e, err = estimatorFor(r.spec, e); err != nil {
		return nil, err
	}
	if r.spec.Passes && !r.former {
		r.passes = &passes{key: root(r.seed, usePasses)}
	}
	m, err := e.start(r)
	if err == nil && r.search != NoSearch && m.method().Step > float64(r.budget) {
		r.search, r.unguided = NoSearch, true
		m, err = e.start(r)
	}
	if err == nil && !r.roomChecked { // a scheme alone keeps nothing
		err = r.checkRoom(0, 1)
	}
	if err != nil {
		return nil, err
	}
	if s.Tolerance > 0 && !m.method().Controlled {
		return nil, errors.New("a tolerance needs an estimator that knows its own error, such as MICE; " +
			"use that, or give Config.Budget instead")
	}
	return &Sampler{r, m}, nil
}

// Estimate writes an estimate of the gradient at x to grad. Each call is a new
// step with new draws.
//
// The error is [ErrBudget] when the budget cannot pay for the estimate, and a
// [*NonFiniteError] when it is not finite. After the context's error, a call
// with the same x goes on as if nothing had happened.
func (s *Sampler) Estimate(ctx context.Context, grad, x []float64) (Report, error) {
	if err := cmp.Or(s.r.checkPoint(x), s.r.checkPoint(grad), s.r.team.Interrupted(ctx)); err != nil {
		return Report{}, err
	}
	if t := s.r.tuner; t != nil && t.due() {
		if err := t.refresh(x, s.memory.method()); err != nil {
			return Report{}, err
		}
		s.memory.replan()
	}
	report, err := s.memory.estimate(ctx, grad, x)
	if err != nil {
		return Report{}, err
	}
	if !kernel.AllFinite(grad) {
		value, _ := firstNonFinite(grad...)
		return Report{}, &NonFiniteError{Step: s.r.step, Level: -1, Value: value}
	}
	s.r.step++
	return report, nil
}

// Method describes the estimator.
func (s *Sampler) Method() Method {
	method := s.memory.method()
	method.Guided = s.r.search != NoSearch
	if t := s.r.tuner; t != nil {
		method.PilotSamples = t.spent
	}
	if s.r.unguided {
		method.Warnings = append(method.Warnings, "the budget cannot pay for one step of guided draws, so they are plain, and may miss "+
			"the samples that matter; raise Config.Budget, or lower the scheme's Batch")
	}
	if s.r.queue.forking.serial {
		method.Warnings = append(method.Warnings, serialWarning)
	}
	return method
}

// Parallel lends the sampler's workers between two estimates, as for an optimizer's
// pass over many parameters.
func (s *Sampler) Parallel() Parallel { return Parallel{pool: &s.r.queue.pool} }

// Depth returns the parallel complexity so far: the time, in samples, that the
// estimates would take with a processor for every draw. It adds up the costliest
// draw of each step, or of each round of draws where one waits for another.
func (s *Sampler) Depth() int64 { return s.r.depth }

// Samples returns the number of samples drawn so far.
func (s *Sampler) Samples() int64 { return s.r.spent }

// SamplesByLevel splits Samples by level, up to the highest drawn so far.
func (s *Sampler) SamplesByLevel() []int64 {
	n := len(s.r.byLevel)
	for n > 0 && s.r.byLevel[n-1] == 0 {
		n--
	}
	return slices.Clone(s.r.byLevel[:n])
}

// Sync saves or restores the sampler's state. It serves the checkpoints of
// package trainers.
func (s *Sampler) Sync(a *archive.Archive) {
	r := s.r
	a.Setting("number of parameters", strconv.Itoa(r.spec.Dim))
	a.Setting("seed", strconv.FormatUint(r.seed, 10))
	a.Setting("budget", strconv.FormatInt(r.budget, 10))
	a.Setting("tolerance", fmt.Sprint(r.tolerance))
	a.Setting("memory", s.Method().Memory)
	a.Option("search", r.search != NoSearch, fmt.Sprintf("%d samples", r.spec.Guidance.Quick))
	r.passes.sync(a)
	a.Int("sampler.step", &r.step)
	a.Int("sampler.samples", &r.spent)
	a.Counts("sampler.samples_by_level", r.byLevel)
	a.Int("sampler.depth", &r.depth)
	a.Setting("choice of scheme", map[bool]string{true: "auto", false: "fixed"}[r.tuner != nil])
	if r.tuner != nil {
		if r.tuner.sync(a); a.Restoring() {
			s.memory.replan()
		}
	}
	s.memory.sync(a)
}
