package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/episodes"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/losses/internal/samplers"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// An Environment holds the settings of [PolicyGradient]: a world in which a policy takes one of a few
// actions at each step. Its functions take all their randomness from s, need no derivative, and may be
// called from several goroutines at once.
type Environment struct {
	// A state has Inputs values that the network sees, which should be of a size near 1, and
	// then Hidden values that it does not see.
	Inputs, Hidden int
	// Actions is the number of actions, at least 2.
	Actions int
	// Start, if set, draws an episode's first state, which arrives zeroed.
	Start func(state []float64, s *mlmc.Stream)
	// Step changes the state by an action, which counts from 0. It returns the step's cost, with
	// any discount, and whether the episode has ended.
	Step func(state []float64, action int, s *mlmc.Stream) (cost float64, done bool, err error)
	// MaxSteps is the length beyond which an episode is an error. The default is 10,000.
	MaxSteps int
	// Risk is what is minimized. The default is [CVaR].
	Risk Risk
	// Entropy is τ, the cost that a nat of entropy in an episode's actions makes up for. It keeps the policy
	// from settling on its first good actions. A result is random between actions whose costs differ by
	// about τ or less, so train it further without. The default is 0.
	Entropy float64

	// Base is the number of episodes at level 0, at least 2. The default is 64.
	Base int
	// Hints are the defaults for training.
	Hints mlmc.Hints
	// Name stands for the functions above in a checkpoint, which is not resumed under another name.
	Name string
}

// policyTask marks the model of a PolicyGradient.
const policyTask = "policy"

// PolicyGradient returns the problem of [Episodes] for a policy that is a network:
//
//	F(x) = Risk(total cost of an episode under x) − τ·(entropy of its actions).
//
// The network gives a logit for each action, or with two actions just that of the second, and an
// action is drawn from their softmax. Dropout stays off. The problem's model is a classifier whose
// classes are the actions "0", "1" and so on.
//
// A sample is an episode, and a draw at level l has Base·2^l of them. Its gradient is the
// likelihood-ratio one, which Bhavsar and Prashanth give for CVaR in section V:
//
//	∇F = E[(I(cost) + τ·ℓ)·∇ℓ],  ℓ = Σ ln P(action | state),
//
// where I is the risk's influence function. A draw takes I from its own episodes, and the levels remove
// the bias of that. The gradient is not the derivative of the draw's loss, in which the actions stay as they were.
func PolicyGradient(net models.Network, e Environment) (Problem, error) {
	e.Base, e.MaxSteps = cmp.Or(e.Base, 64), cmp.Or(e.MaxSteps, 10_000)
	if e.Risk == nil {
		e.Risk = CVaR{}
	}
	if err := e.check(); err != nil {
		return nil, err
	}
	spec := models.Spec{Schema: data.Schema{Numbered: e.Inputs}, Task: policyTask}
	for action := range e.Actions {
		spec.Classes = append(spec.Classes, strconv.Itoa(action))
	}
	if origin := net.Origin(); origin != nil && origin.Spec().Task != policyTask {
		return nil, errors.New("the model that training starts from is no policy; start from one that is")
	}
	p := &core{}
	if err := p.compile(net, spec); err != nil {
		return nil, err
	}
	if err := p.checkOutputs(e.Actions); err != nil && (e.Actions != 2 || p.program.Outputs() != 1) {
		return nil, err
	}
	p.identity = func() string {
		return fmt.Sprintf("%s %q %d %d %d %d %v %v", policyTask, e.Name, e.Inputs, e.Hidden, e.Actions, e.Base, e.Risk, e.Entropy)
	}
	p.spec.MaxLevel, p.spec.Rates, p.spec.Chunk = highestLevel(e.Base), e.Risk.rates(), 256
	h := e.Hints
	h.Budget, h.Step, h.Level = cmp.Or(h.Budget, 1_000_000), cmp.Or(h.Step, 2048), cmp.Or(h.Level, 6)
	if net.IsLinear() { // its weights must grow to the size of logits
		h.Rate = cmp.Or(h.Rate, 0.1)
	}
	h.Perturbation, h.Unbiased = cmp.Or(h.Perturbation, 0.3), h.Unbiased || isLinear(e.Risk)
	p.hints = p.withNetworkHints(h)

	world := &episodes.World{Inputs: e.Inputs, Hidden: e.Hidden, Actions: e.Actions, MaxSteps: e.MaxSteps, Start: e.Start, Step: e.Step}
	err := p.useEngine(&engine.Problem{
		Recurrence: &engine.Recurrence{
			Steps: 1, Outputs: episodes.Outcomes, Keyed: true,
			NewRunner: func() (engine.Runner, error) { return world.NewPlayer(p.program) },
		},
		Shape: engine.Shape{Samples: e.Base, Rows: 1, MoreSamples: true}, Unit: 1, ShardRows: 256,
		NewSampler: samplers.Nested{Inner: func(*engine.Rows, *mlmc.Stream) {}}.New, // an episode is only its key
		NewReducer: func() (reducers.Reducer, error) {
			risk, err := e.Risk.start(1, 0)
			return episodes.Objective(risk, e.Entropy), err
		},
	})
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (e *Environment) check() error {
	const most = 1 << 20
	switch {
	case e.Step == nil:
		return errors.New("Environment.Step is nil; give the function that takes one step of an episode")
	case e.Inputs < 1 || e.Hidden < 0 || max(e.Inputs, e.Hidden) > most:
		return fmt.Errorf("Environment.Inputs is %d and Environment.Hidden is %d; a state needs at least one input, and may have up to %d of each", e.Inputs, e.Hidden, most)
	case e.Actions < 2 || e.Actions > most:
		return fmt.Errorf("Environment.Actions is %d; give from 2 to %d", e.Actions, most)
	case e.Base < 2 || e.Base > most:
		return fmt.Errorf("Environment.Base is %d; give from 2 to %d episodes, or 0 for the default", e.Base, most)
	case !(e.Entropy >= 0) || math.IsInf(e.Entropy, 1):
		return fmt.Errorf("Environment.Entropy is %v; give a positive number, or 0 for none", e.Entropy)
	case e.MaxSteps < 0:
		return fmt.Errorf("Environment.MaxSteps is %d; give a positive number, or 0 for the default", e.MaxSteps)
	}
	return nil
}
