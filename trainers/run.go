package trainers

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A run is the state of one call of Train.
type run struct {
	Config
	problem   mlmc.Oracle
	team      *ranks.Team // nil in a single process
	sampler   *mlmc.Sampler
	optimizer string // its name
	stepper   stepper
	rate      float64

	x, previous, grad []float64
	steps             int64
	limitedSteps      int64
	samples           int64 // at the end of the last step
	converged         bool

	iterate  iterateKeeper
	history  history
	stall    stallWatch
	warnings []string

	began         time.Time
	secondsBefore float64
}

// The branches of the seed that this package uses.
const (
	keyOfStart = iota
	keyOfIterate
)

func newRun(problem mlmc.Oracle, c Config) (*run, error) {
	team := ranks.Of(c.Ranks)
	c.Ranks = team
	optimizer, sampler, err := c.resolve(problem)
	if err != nil {
		return nil, err
	}
	r := &run{Config: c, problem: problem, team: team, sampler: sampler, optimizer: optimizer.name, history: history{budget: c.Budget}}
	dim := problem.Spec().Dim
	if err := r.placeAtStart(dim); err != nil {
		return nil, err
	}
	if r.stepper, r.rate, err = optimizer.start(sampler, r.x); err != nil {
		return nil, err
	}
	r.previous, r.grad = slices.Clone(r.x), make([]float64, dim)
	if r.iterate.kind = c.Iterate; c.Iterate != Last {
		r.iterate.key, r.iterate.point = mlmc.Key(c.Seed).Child(keyOfIterate), make([]float64, dim)
	}
	r.Hooks = slices.DeleteFunc(slices.Clone(c.Hooks), func(h Hook) bool { return h == nil })
	if c.Budget == 0 {
		r.stall = stallWatch{tolerance: c.Tolerance, patience: 100_000}
		if sum, ok := problem.(mlmc.FiniteSum); ok { // SAG's estimate grows through its first passes
			r.stall.patience += 4 * int64(sum.Terms())
		}
		r.Hooks = append(r.Hooks, r.stall.observe)
	}
	return r, nil
}

func (r *run) placeAtStart(dim int) error {
	if r.Start != nil {
		r.x = slices.Clone(r.Start)
	} else if initializer, ok := r.problem.(Initializer); ok {
		r.x = slices.Clone(initializer.Init(mlmc.Key(r.Seed).Child(keyOfStart)))
	} else {
		r.x = make([]float64, dim)
	}
	if len(r.x) != dim {
		return fmt.Errorf("the starting point has %d values, and the problem has %d parameters", len(r.x), dim)
	}
	if i := slices.IndexFunc(r.x, nonFinite); i >= 0 {
		return fmt.Errorf("value %d of the starting point is %v; all must be finite", i+1, r.x[i])
	}
	return r.project()
}

func (r *run) project() error {
	if own, ok := r.problem.(Projection); ok {
		if err := own.Project(r.x); err != nil {
			return err
		}
	}
	if r.Projection != nil {
		return r.Projection.Project(r.x)
	}
	return nil
}

// spent returns the share of the budget that the completed steps have used.
func (r *run) spent() float64 {
	if r.Budget == 0 {
		return 0
	}
	return float64(r.samples) / float64(r.Budget)
}

func (r *run) seconds() float64 {
	if r.began.IsZero() {
		return r.secondsBefore
	}
	return r.secondsBefore + time.Since(r.began).Seconds()
}

func (r *run) result(stop Stop) *Result {
	params := r.x
	if stop == StopBudget || stop == StopInterrupted {
		params = r.iterate.result(r.x)
	}
	method := r.sampler.Method()
	warnings := slices.Concat(r.warnings, method.Warnings)
	if reviewer, ok := r.problem.(Reviewer); ok && (stop == StopBudget || stop == StopTolerance) {
		warnings = append(warnings, reviewer.Review(params)...)
	}
	if stop == StopTolerance && !method.Unbiased {
		warnings = append(warnings, fmt.Sprintf("the tolerance holds for the gradient of level %d, and not for that level's bias; "+
			"a diagnosis shows how large that is", method.MaxLevel))
	}
	if stop == StopBudget && r.Tolerance == 0 && method.Adaptive && r.steps < 50 {
		warnings = append(warnings, fmt.Sprintf("the estimator spent the budget on %d steps, so the result may be far from the minimum; "+
			"raise the budget, or limit its steps", r.steps))
	}
	if stop == StopBudget && r.Tolerance > 0 {
		warnings = append(warnings, fmt.Sprintf("the budget ran out before the tolerance %g was met", r.Tolerance))
	}
	return &Result{
		Params: params, Stop: stop, Steps: r.steps, LimitedSteps: r.limitedSteps,
		Samples: r.sampler.Samples(), SamplesByLevel: r.sampler.SamplesByLevel(), Depth: r.sampler.Depth(),
		Seconds: r.seconds(), Method: method, Optimizer: r.optimizer, Rate: r.rate,
		History: r.history.complete(), Warnings: warnings,
	}
}

// sync saves or restores everything that the rest of the run depends on.
func (r *run) sync(a *archive.Archive) {
	var fingerprint string
	if f, ok := r.problem.(Fingerprinter); ok {
		fingerprint = f.Fingerprint()
	}
	a.Setting(problemSetting, cmp.Or(fingerprint, "unnamed"))
	r.sampler.Sync(a)
	a.Setting("optimizer", r.optimizer)
	a.Setting("learning rate", fmt.Sprintf("%.6g", r.rate))
	a.Setting("clipping norm", fmt.Sprint(r.Clip))
	// A function has no name, so a schedule is known by some of its values.
	a.Setting("schedule", fmt.Sprintf("%.6g, %.6g", r.Schedule(2, 0.01), r.Schedule(1000, 0.75)))
	r.stepper.sync(a)

	a.Vector("params", r.x)
	a.Vector("previous_params", r.previous)
	a.Int("steps", &r.steps)
	a.Int("limited_steps", &r.limitedSteps)
	a.Int("samples", &r.samples)
	a.Bool("converged", &r.converged)
	seconds := r.seconds()
	if a.Float("seconds", &seconds); a.Restoring() {
		r.secondsBefore = seconds
	}
	r.iterate.sync(a)
	r.history.sync(a)
	r.stall.sync(a)
}
