package trainers

import (
	"fmt"
	"slices"
	"time"

	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/internal/ram"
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
	update    Update
	state     State // the optimizer's
	rate      float64
	rules     paramRules
	whitening *whitening // nil if the optimizer works on the parameters themselves

	x, previous, grad []float64
	steps             int64
	limitedSteps      int64
	samples           int64 // at the end of the last step
	converged         bool
	stopAsked         bool // by a hook
	hooked            bool // whether any rank has hooks of the user's

	iterate   iterateKeeper
	history   history
	stall     stallWatch
	validator *validator
	warnings  []string

	began         time.Time
	secondsBefore float64
}

// The branches of the seed that this package uses.
const (
	keyOfStart = iota
	keyOfIterate
	keyOfValidation
	keyOfCheck
)

func newRun(problem mlmc.Oracle, c Config) (*run, error) {
	team := ranks.Of(c.Ranks)
	c.Ranks = team
	parts, err := c.resolve(problem)
	if err != nil {
		return nil, err
	}
	r := &run{
		Config: c, problem: problem, team: team, sampler: parts.sampler, optimizer: parts.optimizer.name, rules: parts.rules,
		history: history{budget: c.Budget, validated: c.Validation.used()},
	}
	r.warnOfHidden()
	dim := problem.Spec().Dim
	if r.x, err = r.startingPoint(); err != nil {
		return nil, err
	}
	if err := r.startOptimizer(parts.optimizer); err != nil {
		return nil, err
	}
	if err := r.chooseWhitening(parts.optimizer); err != nil {
		return nil, err
	}
	// A preconditioner may have taken some of the room that there was.
	if err := ram.Check(ram.Floats(dim)*float64(c.vectors()-1), ram.Smaller); err != nil {
		return nil, err
	}
	r.grad, r.validator = make([]float64, dim), newValidator(r)
	r.previous = slices.Clone(r.x)
	if r.iterate.kind = c.Iterate; c.Iterate != Last {
		r.iterate.key, r.iterate.point = mlmc.Key(c.Seed).Child(keyOfIterate), make([]float64, dim)
	}
	r.Hooks = slices.DeleteFunc(slices.Clone(c.Hooks), func(h Hook) bool { return h == nil })
	r.hooked = len(r.Hooks) > 0
	if c.Budget == 0 {
		r.stall = stallWatch{tolerance: c.Tolerance, patience: 100_000}
		if sum, ok := mlmc.As[mlmc.FiniteSum](problem); ok { // SAG's estimate grows through its first passes
			r.stall.patience += 4 * int64(sum.Terms())
		}
		r.Hooks = append(r.Hooks, r.stall.observe)
	}
	return r, nil
}

// startingPoint returns the parameters from which the run begins. Frozen ones keep their values.
func (r *run) startingPoint() ([]float64, error) {
	dim := r.problem.Spec().Dim
	given := r.Start
	if initializer, ok := mlmc.As[Initializer](r.problem); ok && given == nil {
		given = startAsBegun(r.problem, initializer.Init(mlmc.Key(r.Seed).Child(keyOfStart)))
	} else if given == nil {
		given = make([]float64, dim)
	}
	if len(given) != dim {
		return nil, fmt.Errorf("the starting point has %d values, and the problem has %d parameters", len(given), dim)
	}
	if i := slices.IndexFunc(given, nonFinite); i >= 0 {
		return nil, fmt.Errorf("value %d of the starting point is %v; all must be finite", i+1, given[i])
	}
	x := slices.Clone(given)
	err := r.projectAll(x)
	r.rules.hold(x, given)
	return x, err
}

// project applies the projections. Frozen parameters keep their previous values, before and after.
func (r *run) project() error {
	r.rules.hold(r.x, r.previous)
	defer r.rules.hold(r.x, r.previous)
	return r.projectAll(r.x)
}

func (r *run) projectAll(x []float64) error {
	if own, ok := mlmc.As[Projection](r.problem); ok {
		if err := own.Project(x); err != nil {
			return err
		}
	}
	if r.Projection != nil {
		return r.Projection.Project(x)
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

// sync saves or restores everything that the rest of the run depends on.
func (r *run) sync(a *archive.Archive) {
	a.Setting(problemSetting, fingerprintOf(r.problem))
	a.Option(methodsSetting, !isFormer(r.problem), currentMethods)
	r.sampler.Sync(a)
	a.Setting("optimizer", r.optimizer)
	a.Setting("learning rate", fmt.Sprintf("%.6g", r.rate))
	a.Setting("clipping norm", fmt.Sprint(r.Clip))
	// A function has no name, so a schedule is known by some of its values.
	a.Setting("schedule", fmt.Sprintf("%.6g, %.6g", r.Schedule(2, 0.01), r.Schedule(1000, 0.75)))
	r.state.sync(a)
	r.rules.sync(a)
	a.Option("whitening", r.whitening != nil, "on")
	r.validator.sync(a)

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
