package trainers

import (
	"cmp"
	"errors"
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
	problem mlmc.Oracle
	team    *ranks.Team // nil in a single process
	sampler *mlmc.Sampler
	stepper stepper
	rate    float64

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
	if problem == nil {
		return nil, errors.New("there is nothing to train: the problem is nil")
	}
	hints := mlmc.HintsOf(problem)
	var err error
	if bgo, ok := c.Optimizer.(configurer); ok {
		if c, err = bgo.configure(problem, c, hints); err != nil {
			return nil, err
		}
	}
	if c, err = c.withDefaults(hints); err != nil {
		return nil, err
	}
	r := &run{Config: c, problem: problem, team: ranks.Of(c.Ranks), history: history{budget: c.Budget}}
	setup := mlmc.Setup{Seed: c.Seed, Budget: c.Budget, Tolerance: c.Tolerance, Workers: c.Workers, Ranks: r.team}
	if r.sampler, err = mlmc.NewSampler(problem, c.Estimator, setup); err != nil {
		return nil, err
	}
	dim, method := problem.Spec().Dim, r.sampler.Method()
	if r.stepper, r.rate, err = c.Optimizer.start(dim, hints, method); err != nil {
		return nil, err
	}
	if a, ok := r.stepper.(*adam); ok {
		a.parallel = r.sampler.Parallel()
	}
	if err := r.placeAtStart(dim); err != nil {
		return nil, err
	}
	if bgo, ok := c.Optimizer.(bgoSchedule); ok {
		if r.rate, err = bgo.calibrate(r, hints); err != nil {
			return nil, err
		}
	}
	r.previous, r.grad = slices.Clone(r.x), make([]float64, dim)
	if r.Schedule == nil {
		r.Schedule = defaultSchedule(method)
	}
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
	if biased := !slices.Contains([]string{"ru", "rr", "squared"}, method.Scheme); stop == StopTolerance && biased && method.MaxLevel < r.problem.Spec().MaxLevel {
		warnings = append(warnings, fmt.Sprintf("the tolerance holds for the gradient of level %d, and not for that level's bias; "+
			"a diagnosis shows how large that is", method.MaxLevel))
	}
	if stop == StopBudget && r.Tolerance == 0 && method.Memory == "mice" && r.steps < 50 {
		warnings = append(warnings, fmt.Sprintf("MICE spent the budget on %d steps, so the result may be far from the minimum; "+
			"raise the budget, or limit its steps", r.steps))
	}
	if stop == StopBudget && r.Tolerance > 0 {
		warnings = append(warnings, fmt.Sprintf("the budget ran out before the tolerance %g was met", r.Tolerance))
	}
	return &Result{
		Params: params, Stop: stop, Steps: r.steps, LimitedSteps: r.limitedSteps,
		Samples: r.sampler.Samples(), SamplesByLevel: r.sampler.SamplesByLevel(), Depth: r.sampler.Depth(),
		Seconds: r.seconds(), Method: method, Optimizer: r.Optimizer.name(), Rate: r.rate,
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
	a.Setting("optimizer", r.Optimizer.name())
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
