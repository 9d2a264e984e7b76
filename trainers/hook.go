package trainers

import (
	"errors"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A Hook is called after every step, for example to log it. If the hook returns [ErrStop], the run ends
// normally. Any other error ends the run with that error.
type Hook func(Step) error

// ErrStop is what a hook returns to end the run after this step, as [StopHook] and without an
// error. The step's other hooks are still called. On ranks it is enough that one asks.
// The checkpoint is saved, and a later call of [Train] carries on from it.
var ErrStop = errors.New("a hook has stopped the run")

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

// callHooks calls the hooks, and notes whether one on any rank has asked for a stop.
func (r *run) callHooks(s Step) (err error) {
	for _, hook := range r.Hooks {
		if err := hook(s); errors.Is(err, ErrStop) {
			r.stopAsked = true
		} else if err != nil {
			return err
		}
	}
	if r.hooked {
		r.stopAsked, err = r.team.Any(r.stopAsked)
	}
	return err
}
