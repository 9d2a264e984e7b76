package trainers

import "github.com/nestgrad/nestgrad/mlmc"

// A Result is the outcome of a run.
type Result struct {
	// Params are the trained parameters. They are always finite.
	Params []float64
	// Stop says why the run ended.
	Stop Stop

	Steps int64
	// LimitedSteps counts the steps in which MICE's limit on samples left its
	// error above the target.
	LimitedSteps int64
	// Samples counts inner evaluations, with pilots and replays.
	Samples int64
	// SamplesByLevel splits them by level, up to the highest that was drawn.
	SamplesByLevel []int64
	// Depth is the parallel complexity: see [mlmc.Sampler.Depth].
	Depth int64
	// Seconds is the time spent, also before a resume.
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
	StopInterrupted Stop = "interrupted" // the context ended
	StopFailed      Stop = "failed"      // see the error
)

// A Reviewer is a problem that can tell when trained parameters are suspect.
// What it says joins the result's warnings.
type Reviewer interface {
	Review(x []float64) (warnings []string)
}

// A Hook watches a run. An error from it ends the run with that error.
type Hook func(Step) error

// A Step describes the step that was just made. Its slices belong to the run:
// do not change them, and copy them to keep them.
type Step struct {
	mlmc.Report
	Number   int64     // counts from 1
	Samples  int64     // drawn so far
	Depth    int64     // so far; see [mlmc.Sampler.Depth]
	Rate     float64   // with the schedule applied
	Gradient []float64 // the estimate, after clipping
	Params   []float64 // after the move
}
