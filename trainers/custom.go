package trainers

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Custom is an optimizer of your own. Schedules, clipping, weight decay, frozen parameters,
// projections, MICE, checkpoints and ranks work with it as they do with [Adam].
//
// A run with checkpoints tests that the optimizer can be resumed, so it calls Start more than
// once. Whenever the steps have doubled, it restores a second copy from the [State], and fails
// if that does not make the same next moves. It also knows the optimizer by its moves on some
// fixed gradients, and refuses to resume with one that makes others.
type Custom struct {
	// Name appears in the result and in checkpoints.
	Name string
	// Rate is the learning rate. The default is [mlmc.Hints].Rate, which suits an optimizer
	// that normalizes its steps.
	Rate float64
	// Noise is the error that the optimizer tolerates in a gradient, as a share of that gradient's
	// norm. [mlmc.MICE] aims at it. The default is SGD's √(1/3), and Adam has 1.
	Noise float64
	// Whiten lets the optimizer work in the coordinates of an [mlmc.Preconditioner], as [Adam]
	// and [SGD] do. Set it if a move depends on the gradients alone: x is then no longer the
	// parameters, but only the place to which the move is added.
	Whiten bool
	// Start returns the optimizer's update for a run that begins at x, which it must not change.
	// Whatever the update remembers must be in vectors from state. On a resume, they are
	// filled after Start has returned.
	Start func(x []float64, state *State) (Update, error)
}

func (o Custom) plan(problem mlmc.Oracle, c *Config) (optimizerPlan, error) {
	if o.Name == "" || o.Start == nil {
		return optimizerPlan{}, errors.New("an optimizer of your own needs both Custom.Name and Custom.Start")
	}
	saved, shared := c.Checkpoints.Dir != "", ranks.Of(c.Ranks) != nil
	start := func(_ *mlmc.Sampler, x []float64, state *State) (update Update, rate float64, err error) {
		rate = cmp.Or(o.Rate, mlmc.HintsOf(problem).Rate)
		if update, err = o.start(x, state); err != nil {
			return nil, 0, err
		}
		state.prefix = "optimizer."
		if saved || shared {
			state.signature, err = o.signature(len(x), rate)
		}
		if saved {
			update = o.audited(update, state)
		}
		return update, rate, err
	}
	return optimizerPlan{name: o.Name, noise: o.Noise, readsParams: !o.Whiten, start: start}, checkRange("learning rate", o.Rate, math.Inf(1))
}

func (o Custom) start(x []float64, state *State) (Update, error) {
	update, err := o.Start(slices.Clone(x), state)
	if state.closed = true; err == nil && update == nil {
		err = errors.New("Custom.Start returned no update")
	}
	if err != nil {
		return nil, fmt.Errorf("the optimizer %s: %w", o.Name, err)
	}
	return update, nil
}

// signature describes the optimizer by the names of its state, and by how far it moves on some
// fixed gradients. They grow from tiny ones, so that a setting such as Adam's ε shows too.
func (o Custom) signature(dim int, rate float64) (string, error) {
	x, grad, state := slices.Repeat([]float64{1}, dim), make([]float64, dim), &State{}
	update, err := o.start(x, state)
	if err != nil {
		return "", err
	}
	before, moves := slices.Clone(x), []float64{}
	for i, size := range []float64{1e-6, -1e-3, 0.5, 1, -2, 1.5} {
		for j := range grad {
			grad[j] = size * float64(1+(i+j)%3)
		}
		update(x, grad, rate, int64(i+1))
		moves = append(moves, floats.Distance(x, before, 1))
		copy(before, x)
	}
	return fmt.Sprintf("moves %.5g, state %s, settings %s",
		moves, slices.Sorted(maps.Keys(state.vectors)), slices.Sorted(maps.Keys(state.settings))), nil
}

// auditedSteps is the most steps for which a restored copy runs beside the optimizer.
const auditedSteps = 32

// audited returns the update with a test that its state is all that it remembers.
func (o Custom) audited(update Update, state *State) Update {
	var restored Update
	var until int64
	return func(x, grad []float64, rate float64, step int64) {
		if step&(step-1) == 0 && step > 1 {
			restored, until = o.restore(x, state), step+auditedSteps
		}
		if step >= until {
			restored = nil
			update(x, grad, rate, step)
			return
		}
		other := slices.Clone(x)
		restored(other, slices.Clone(grad), rate, step)
		if update(x, grad, rate, step); !floats.Same(x, other) {
			panic("a copy that was restored from its State moves otherwise, so a resume would be wrong; " +
				"keep all that it remembers in vectors from State.Vector, and change those in place")
		}
	}
}

// restore returns the optimizer as a resume at x would have it.
func (o Custom) restore(x []float64, from *State) Update {
	state := &State{}
	update, err := o.start(x, state)
	if err != nil {
		panic(err)
	}
	for name, v := range state.vectors {
		copy(v, from.vectors[name])
	}
	return update
}
