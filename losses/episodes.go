package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Episodes states a problem of risk-sensitive reinforcement learning (Bhavsar and
// Prashanth, section V): the parameters x of a policy should minimize
//
//	F(x) = Risk(total cost of an episode under x).
type Episodes struct {
	// Dim is the number of the policy's parameters.
	Dim int
	// Run plays one episode and returns its total cost, with any discount. It takes
	// all its randomness from s, does not change the policy, and may be called from
	// several goroutines at once. Every episode must end.
	Run func(policy []float64, s *mlmc.Stream) (cost float64, err error)
	// Risk is what is minimized. The default is [CVaR].
	Risk Risk

	// Base is the number of episodes at level 0. The default is 64.
	Base int
	// Hints are the defaults for training. Perturbation is 1 and Rate 0.1 unless
	// they are given, which suits parameters that are logits.
	Hints mlmc.Hints
	// Name stands for Run in a checkpoint, which is not resumed under another name.
	Name string
}

// A PolicyRisk is the problem that [Episodes] state. A sample is an episode, and a
// draw at level l is the risk of Base·2^l of them.
//
// It gives values and no gradients, so neither the policy nor the world needs a
// derivative. Training it with [mlmc.Perturbed], which is its default, is a
// risk-sensitive policy gradient. The paper's takes the steps of RSG-BGO, which is
// trainers.BGO with RandomIterate; the default optimizer is Adam. For a policy
// that is a network, see [PolicyGradient].
type PolicyRisk struct{ e Episodes }

// NewPolicyRisk returns the problem that e states.
func NewPolicyRisk(e Episodes) (*PolicyRisk, error) {
	if e.Run == nil || e.Dim < 1 {
		return nil, errors.New("episodes need a function Run that plays one, and in Dim the number of the policy's parameters")
	}
	if e.Base < 0 || e.Base > mostRows {
		return nil, fmt.Errorf("the base is %d episodes; it must be from 1 to %d, or 0 for the default", e.Base, mostRows)
	}
	if e.Risk == nil {
		e.Risk = CVaR{}
	}
	if _, err := e.Risk.start(1, 0); err != nil {
		return nil, err
	}
	e.Base = cmp.Or(e.Base, 64)
	h := &e.Hints
	h.Budget, h.Step, h.Level = cmp.Or(h.Budget, 4_000_000), cmp.Or(h.Step, 4096), cmp.Or(h.Level, 6)
	h.Rate, h.Perturbation = cmp.Or(h.Rate, 0.1), cmp.Or(h.Perturbation, 1)
	return &PolicyRisk{e}, nil
}

// Spec describes the problem.
func (p *PolicyRisk) Spec() mlmc.Spec {
	return mlmc.Spec{Dim: p.e.Dim, MaxLevel: highestLevel(p.e.Base), Rates: p.e.Risk.rates(), Ladders: true, ValuesOnly: true}
}

// Cost returns the episodes in one draw.
func (p *PolicyRisk) Cost(level int, _ bool) int64 { return int64(p.e.Base) << level }

// Hints suggests how to train the problem.
func (p *PolicyRisk) Hints() mlmc.Hints { return p.e.Hints }

// Fingerprint identifies the settings in a checkpoint.
func (p *PolicyRisk) Fingerprint() string {
	return fmt.Sprintf("episodes %q %d %v", p.e.Name, p.e.Base, p.e.Risk)
}

// Sample computes the losses of draws, as [mlmc.Oracle] describes. It fails if it
// is asked for a gradient.
func (p *PolicyRisk) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	player, err := p.Fork()
	if err != nil {
		return 0, err
	}
	return player.Sample(grad, x, draws)
}

// Fork returns the problem with scratch space of its own, for one goroutine.
func (p *PolicyRisk) Fork() (mlmc.Oracle, error) {
	r, err := p.e.Risk.start(1, 0)
	return &episodePlayer{PolicyRisk: p, reducer: r}, err
}

type episodePlayer struct {
	*PolicyRisk
	reducer reducers.Reducer
	costs   reducers.Set
	stream  mlmc.Stream
}

func (p *episodePlayer) Sample(grad, x []float64, draws []mlmc.Draw) (total float64, err error) {
	if grad != nil {
		return 0, errors.New("episodes give values and no gradients; train them with the estimator mlmc.Perturbed")
	}
	if err := engine.Check(p.Spec(), nil, x, draws); err != nil {
		return 0, err
	}
	for i := range draws {
		d := &draws[i]
		if err := p.play(x, d.Key, p.e.Base<<d.Level); err != nil {
			return 0, err
		}
		loss, err := reducers.OfDraw(p.reducer, d, p.costs, p.costs, true)
		if err != nil {
			return 0, err
		}
		total += loss
	}
	return total, nil
}

// play gives each episode a stream of its own. Two policies then meet the same
// luck in every episode, however long the one before it was.
func (p *episodePlayer) play(policy []float64, key mlmc.Key, n int) error {
	p.costs.Outcomes, p.costs.Cotangents = buffer.Resize(p.costs.Outcomes, n), buffer.Resize(p.costs.Cotangents, n)
	clear(p.costs.Cotangents)
	for i := range n {
		p.stream = key.Child(uint64(i)).Stream()
		cost, err := p.e.Run(policy, &p.stream)
		if err != nil {
			return fmt.Errorf("an episode failed: %w", err)
		}
		if math.IsNaN(cost) || math.IsInf(cost, 0) {
			return fmt.Errorf("an episode cost %v; give every episode a finite cost, also one that fails", cost)
		}
		p.costs.Outcomes[i] = cost
	}
	return nil
}
