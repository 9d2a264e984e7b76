// Package episodes plays episodes under a policy that is a network, and pulls a gradient back
// through the likelihood of the actions that it took.
package episodes

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/ram"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A World is what a policy acts in. The fields are those of losses.Environment, which documents them.
type World struct {
	Inputs, Hidden, Actions, MaxSteps int
	Start                             func(state []float64, s *mlmc.Stream)
	Step                              func(state []float64, action int, s *mlmc.Stream) (cost float64, done bool, err error)
}

// An episode has two outcomes: its total cost, and the log-likelihood of its actions.
const (
	ofCost = iota
	ofLikelihood
	Outcomes
)

// A Player is like an [autodiff.Runner] whose rows are whole episodes, and whose outputs are their
// outcomes. It belongs to one goroutine.
//
// The episodes advance together, so that each round of decisions is one batch of the network. The
// backward pass runs the network again, on all the decisions at once.
type Player struct {
	*autodiff.Runner
	world   *World
	outputs int // of the network

	// These have a row for each episode. Running lists those that have not ended.
	states  []float64
	streams []mlmc.Stream
	running []int

	// These have a row for each decision: its episode, what the network saw, and the derivatives
	// of the action's log-probability with respect to the logits.
	owners         []int
	inputs, slopes []float64

	chances, cotangents []float64 // scratch
}

// NewPlayer returns a player for a network with a logit for each action, or with one for the second of two.
func (w *World) NewPlayer(network *autodiff.Program) (*Player, error) {
	runner, err := network.NewRunner()
	return &Player{Runner: runner, world: w, outputs: network.Outputs(), chances: make([]float64, w.Actions)}, err
}

// Forward plays the episodes that some keys name, and writes their outcomes.
func (p *Player) Forward(outcomes, _ []float64, keys []uint64) error {
	w := p.world
	p.states, p.streams = buffer.Resize(p.states, len(keys)*(w.Inputs+w.Hidden)), buffer.Resize(p.streams, len(keys))
	p.running, p.owners, p.inputs, p.slopes = p.running[:0], p.owners[:0], p.inputs[:0], p.slopes[:0]
	clear(p.states)
	clear(outcomes)
	for i, key := range keys {
		p.streams[i], p.running = mlmc.Key(key).Stream(), append(p.running, i)
		if w.Start != nil {
			w.Start(p.state(i), &p.streams[i])
		}
	}
	for step := 0; len(p.running) > 0; step++ {
		if step == w.MaxSteps {
			return fmt.Errorf("an episode has not ended after %d steps; let Environment.Step end it whatever the policy does, "+
				"or raise Environment.MaxSteps", step)
		}
		logits, err := p.observe()
		if err == nil {
			err = p.act(outcomes, logits)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *Player) state(episode int) []float64 {
	return slices.Clip(buffer.Row(p.states, p.world.Inputs+p.world.Hidden, episode))
}

// observe adds a decision for each running episode, and returns their logits in the place of their slopes.
func (p *Player) observe() (logits []float64, err error) {
	width, first, end := p.world.Inputs, len(p.owners), len(p.owners)+len(p.running)
	if end*width > cap(p.inputs) {
		if err := ram.Check(ram.Floats(end*(1+width+p.outputs)), "let the episodes end sooner, or lower the scheme's MaxLevel"); err != nil {
			return nil, err
		}
	}
	p.owners = append(p.owners, p.running...)
	for _, i := range p.running {
		p.inputs = append(p.inputs, p.state(i)[:width]...)
	}
	if !kernel.AllFinite(p.inputs[first*width:]) {
		return nil, errors.New("an input of the policy is NaN or infinite; let Environment.Start and Environment.Step leave a finite state")
	}
	p.slopes = append(p.slopes, make([]float64, len(p.running)*p.outputs)...)
	logits = p.slopes[first*p.outputs:]
	return logits, p.Runner.Forward(logits, p.inputs[first*width:], nil)
}

// act takes a step in each running episode.
func (p *Player) act(outcomes, logits []float64) error {
	still := p.running[:0]
	for row, i := range p.running {
		outcome := buffer.Row(outcomes, Outcomes, i)
		action, chance := p.choose(buffer.Row(logits, p.outputs, row), p.streams[i].Float64())
		if math.IsNaN(chance) { // training reports this loss with its step and level
			outcome[ofCost] = chance
			continue
		}
		cost, done, err := p.world.Step(p.state(i), action, &p.streams[i])
		if err != nil {
			return fmt.Errorf("an episode failed: %w", err)
		}
		if math.IsNaN(cost) || math.IsInf(cost, 0) {
			return fmt.Errorf("Environment.Step gave a cost of %v; give every step a finite cost, also one that fails", cost)
		}
		outcome[ofCost] += cost
		outcome[ofLikelihood] += math.Log(chance)
		if !done {
			still = append(still, i)
		}
	}
	p.running = still
	return nil
}

// choose returns the action that a uniform number picks under the softmax of some logits, and its
// chance. It replaces the logits by the derivatives of that action's log-probability.
func (p *Player) choose(logits []float64, uniform float64) (action int, chance float64) {
	chances, lone := p.chances, len(p.chances)-len(logits)
	chances[0] = 0 // a lone logit stands against 0
	copy(chances[lone:], logits)
	greatest, total := floats.Max(chances), 0.0
	for k, logit := range chances {
		chances[k] = math.Exp(logit - greatest)
		total += chances[k]
	}
	for left := uniform * total; action < len(chances)-1 && left >= chances[action]; action++ {
		left -= chances[action]
	}
	chance = chances[action] / total
	chances[action] -= total
	floats.ScaleTo(logits, -1/total, chances[lone:])
	return action, chance
}

// Backward adds to the gradient that of Σ cotangent·log-likelihood, for the last Forward. A cost has no derivative.
func (p *Player) Backward(cotangents []float64) error {
	const piece = 1024 // decisions whose activations stay in the cache
	for from := 0; from < len(p.owners); from += piece {
		to := min(from+piece, len(p.owners))
		p.cotangents = buffer.Resize(p.cotangents, (to-from)*p.outputs)
		if err := p.Runner.Forward(p.cotangents, buffer.Rows(p.inputs, p.world.Inputs, from, to), nil); err != nil {
			return err
		}
		for row, i := range p.owners[from:to] {
			floats.ScaleTo(buffer.Row(p.cotangents, p.outputs, row), cotangents[i*Outcomes+ofLikelihood], buffer.Row(p.slopes, p.outputs, from+row))
		}
		if err := p.Runner.Backward(p.cotangents); err != nil {
			return err
		}
	}
	return nil
}
