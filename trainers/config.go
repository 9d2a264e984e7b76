package trainers

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A Config holds the settings of a run. Its zero value works: a setting that is left at zero gets its default,
// which the problem may suggest in its [mlmc.Hints].
type Config struct {
	// Estimator supplies the gradients. The default is [mlmc.Auto], inside
	// [mlmc.MICE] if there is a tolerance.
	Estimator mlmc.Estimator
	// Optimizer moves the parameters. The default is [Adam], or [SGD] if there
	// is a tolerance and the problem knows its smoothness.
	Optimizer Optimizer
	// Schedule scales the learning rate. The default is [Cosine], after any warm-up that the hints
	// ask for. It is [Constant] if the estimator keeps its error in proportion to the gradient. MICE does so
	// unless the samples of its steps are limited, as they are on nonlinear networks.
	Schedule Schedule

	// Budget is the most samples that the run may draw. A sample is the problem's unit of work, such as one
	// row through the network or one time step of a path. The default is [mlmc.Hints].Budget. With a
	// tolerance and no budget, the run goes on until the tolerance is met.
	Budget int64
	// Tolerance stops the run once the squared norm of the gradient is below it.
	Tolerance float64

	// Start holds the first parameters. The default is the problem's own, if
	// it is an [Initializer], and otherwise zero.
	Start []float64
	// Frozen names parameters that keep their starting values, such as "0.weight", or
	// whole layers, such as "0" or "head". The problem must be an [mlmc.Namer].
	Frozen []string
	// WeightDecay shrinks the parameters before each move, whatever the optimizer, as in
	// AdamW (Loshchilov and Hutter 2019): x ← x − rate·WeightDecay·x, with the scheduled rate.
	// It spares frozen parameters, and those that an [mlmc.Namer] leaves without a name.
	// It cannot be combined with a Tolerance. The default is none, but [Adam] takes the decay that the
	// problem's hints suggest.
	WeightDecay float64
	// Clip shortens every gradient to at most this norm. Clipping biases an
	// estimate, most of all a multilevel one, whose rare draws are large.
	Clip float64
	// Projection keeps the parameters in a set. A problem that is a
	// [Projection] itself is applied first.
	Projection Projection
	// Iterate says which point is returned. The default is the [Last].
	Iterate Iterate
	// Validation stops a run that overfits, and returns the parameters that were best on held-out data.
	Validation Validation

	// SkipCheck leaves out the check of the result. That check takes up to 9% more samples, which
	// neither the Budget nor the Result counts.
	SkipCheck bool

	// Seed fixes all randomness.
	Seed uint64
	// Workers is the number of goroutines, by default one for each core.
	Workers int
	// Ranks shares the draws with other processes, such as those of mpi.Start.
	// All call Train with the same settings, and get the same result. Hooks run
	// on every rank; Progress and Checkpoints count on rank 0 alone.
	Ranks mlmc.Ranks

	// Hooks are called in order after every step.
	Hooks []Hook
	// Progress, if set, gets a progress bar. Use it for terminals only.
	Progress io.Writer
	// Notify, if set, is called at once for a failure that does not end the run, such as a history.csv that
	// cannot be written. Whatever still matters at the end is in [Result].Warnings too.
	Notify func(notice string)
	// Checkpoints makes the run save its state, and carry on from it.
	Checkpoints Checkpoints
}

// An Initializer is a problem that chooses its own starting point.
type Initializer interface {
	Init(key mlmc.Key) []float64
}

// parts are what a Config resolves to.
type parts struct {
	optimizer optimizerPlan
	sampler   *mlmc.Sampler
	rules     paramRules
}

// resolve checks c, fills in its defaults, and starts the estimator.
func (c *Config) resolve(problem mlmc.Oracle) (p parts, err error) {
	if problem == nil {
		return p, errors.New("there is nothing to train: the problem is nil")
	}
	if c.Iterate < Last || c.Iterate > Random {
		return p, fmt.Errorf("the iterate is %d; choose Last, Average or Random", c.Iterate)
	}
	hints := mlmc.HintsOf(problem)
	switch {
	case c.Optimizer != nil:
	case c.Tolerance > 0 && hints.Smoothness > 0:
		c.Optimizer = SGD{}
	default:
		c.Optimizer = Adam{}
	}
	p.optimizer, err = c.Optimizer.plan(problem, c)
	if err := cmp.Or(err, checkRange("clipping norm", c.Clip, math.Inf(1))); err != nil {
		return p, err
	}
	if c.Budget == 0 && c.Tolerance == 0 {
		c.Budget = hints.Budget
	}
	if c.Estimator == nil && c.Tolerance > 0 {
		c.Estimator = mlmc.MICE{}
	}
	p.sampler, err = mlmc.NewSampler(problem, c.Estimator, mlmc.Setup{
		Seed: c.Seed, Budget: c.Budget, Tolerance: c.Tolerance, Noise: p.optimizer.noise, Workers: c.Workers, Ranks: c.Ranks,
		Vectors: c.vectors() + p.optimizer.vectors,
	})
	if err != nil {
		return p, err
	}
	if c.Schedule == nil {
		c.Schedule = defaultSchedule(p.sampler.Method(), hints.Warmup)
	}
	p.rules, err = newParamRules(problem, p.sampler, c)
	return p, cmp.Or(err, c.Validation.check(problem))
}

// vectors returns how many vectors as long as the parameters the loop keeps.
func (c *Config) vectors() int {
	n := 3 // the point, the one before it, and the gradient
	if c.Iterate != Last {
		n++
	}
	if c.Validation.used() {
		n++
	}
	return n
}

// Describe returns the name of the optimizer and the method that [Train] would begin with,
// or the error with which it would refuse those settings. It draws nothing.
func Describe(problem mlmc.Oracle, c Config) (optimizer string, method mlmc.Method, err error) {
	c.Ranks = nil
	p, err := c.resolve(problem)
	if err != nil {
		return "", method, err
	}
	return p.optimizer.name, p.sampler.Method(), nil
}

// checkRange verifies that a setting is at least 0 and below limit.
func checkRange(name string, value, limit float64) error {
	switch {
	case value >= 0 && value < limit:
		return nil
	case math.IsInf(limit, 1):
		return fmt.Errorf("the %s is %v; it must be a positive number, or 0 for the default", name, value)
	default:
		return fmt.Errorf("the %s is %v; it must be at least 0 and below %v", name, value, limit)
	}
}
