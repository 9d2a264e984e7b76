package losses

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/ram"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/sde"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A NeuralSDE trains the drift and the diffusion of a stochastic differential equation, with a gradient
// that goes through the solver. Level l halves the steps of time l times, and a coupled draw solves
// fine and coarse paths on the same Brownian motions. A sample is one evaluation of the network for one path.
//
// The parameters are the network's. Its model predicts the network's outputs from the columns time,
// x_1, x_2 and so on.
type NeuralSDE struct {
	core
	system        *sde.System
	newStatistics func() (sde.Statistics, error)
	loss          PathLoss // with the targets of any observed paths
}

const (
	mostSteps   = 1 << 22 // on a path
	pathsOfDraw = 64      // by default
)

// NewNeuralSDE returns the problem for a network with the outputs that the dynamics take. Its activation
// should be smooth, since the kinks of ReLU make the levels noisy. Tanh also keeps coarse paths from exploding.
func NewNeuralSDE(net models.Network, d Dynamics, l PathLoss) (*NeuralSDE, error) {
	if err := l.startAsObserved(&d); err != nil {
		return nil, err
	}
	system, err := d.system()
	if err != nil {
		return nil, err
	}
	p := &NeuralSDE{system: system}
	if err := p.compileField(net, d); err != nil {
		return nil, err
	}
	var count int
	if count, p.newStatistics, err = l.statistics(system); err != nil {
		return nil, err
	}
	shape := engine.Shape{Samples: cmp.Or(l.Paths, pathsOfDraw), MoreSamples: l.F != nil && !isLinear(l.F), Twins: d.Solver == AntitheticMilstein}
	if shape.Samples < 2 || shape.Samples > mostRows/count {
		return nil, fmt.Errorf("PathLoss.Paths is %d; give from 2 to %d, or 0 for the default", l.Paths, mostRows/count)
	}
	stages := system.Stages(shape, count, p.newStatistics)
	if stages.NewReducer, err = l.reducer(count, p.newStatistics); err != nil {
		return nil, err
	}
	if err := p.useSolver(system, stages); err != nil {
		return nil, err
	}
	identity := fmt.Sprintf("neural sde %q %v %v %v", l.Name, d.Start, system.Entries, system.Grid) +
		fmt.Sprintf(" %v %v %v %d %d", d.Solver, d.Autonomous, p.model.Scaling, shape.Samples, count) +
		fmt.Sprintf(" %.9g %.9g %v %s", l.Targets, l.Weights, shape.MoreSamples, riskName(l.F))
	p.loss, p.identity = l, func() string { return identity }
	return p, p.chooseHints(l)
}

// riskName identifies an outer function, if it is a risk.
func riskName(f Reducer) string {
	if risk, ok := f.(Risk); ok {
		return risk.String()
	}
	return ""
}

// compileField gives the system its coefficients.
func (p *NeuralSDE) compileField(net models.Network, d Dynamics) error {
	if err := p.compile(net, d.modelSpec(net.Origin())); err != nil {
		return err
	}
	program, err := p.programOfPaths()
	if err := cmp.Or(err, d.checkOutputs(p.system, p.program.Outputs())); err != nil {
		return err
	}
	model, err := p.Model(make([]float64, p.spec.Dim)) // it checks that the scaling suits the network
	if err != nil {
		return err
	}
	p.model = model.Spec()
	p.system.NewField = sde.Coefficients{Program: program, Scaling: p.model.Scaling, Dim: p.system.Dim, Drift: d.Drift, Diffusion: d.Diffusion}.NewField
	return nil
}

// programOfPaths returns the network as a solver needs it.
func (c *core) programOfPaths() (*autodiff.Program, error) {
	if c.program.Random() {
		return nil, errors.New("the network of an SDE cannot have dropout, which would be a noise that the equation lacks")
	}
	return c.program.WithInputGradient()
}

// useSolver has the engine compute draws whose levels refine the steps of a system.
func (c *core) useSolver(s *sde.System, stages *engine.Problem) error {
	c.spec.MaxLevel = max(0, bits.Len(uint(mostSteps/s.Grid.Steps(0)))-1)
	c.spec.Rates = mlmc.Rates{Bias: 1, Variance: 1, Cost: 1, Smoothness: 1}
	if s.Milstein && s.Noises == 1 || stages.Shape.Twins {
		c.spec.Rates.Variance = 2
	}
	if stages.Shape.MoreSamples { // the bias of few paths falls no faster than that of a nested objective
		c.spec.MaxLevel, c.spec.Rates.Cost = min(c.spec.MaxLevel/2, highestLevel(stages.Shape.Samples*stages.Width())), 2
	}
	return c.useEngine(stages)
}

// chooseHints fills in the hints. It measures the loss at a start, which also tries the user's functions.
func (p *NeuralSDE) chooseHints(l PathLoss) error {
	const drawsOfStep, steps = 32, 3000
	h := l.Hints
	h.Step, h.Level = cmp.Or(h.Step, drawsOfStep*p.Cost(0, false)), cmp.Or(h.Level, 4)
	h.Budget = cmp.Or(h.Budget, steps*h.Step)
	p.hints = p.withNetworkHints(h)
	start, err := mlmc.Evaluate(context.Background(), p, p.Init(0), mlmc.Evaluation{Fixed: true, Samples: 1, Workers: 1})
	if _, overflows := errors.AsType[*mlmc.NonFiniteError](err); overflows {
		return errors.New("the loss of the untrained SDE is not finite; keep the functions defined wherever a step can land, " +
			"as in math.Sqrt(max(x, 0)), or raise Dynamics.Steps if the paths explode")
	}
	if err != nil {
		return fmt.Errorf("the SDE's functions failed on a first try; check PathLoss.Count, and the dates and coordinates that they use: %w", err)
	}
	scale := max(math.Abs(start.Mean), start.StdErr)
	if len(l.Targets) > 0 { // a fit removes nearly all of it
		scale /= 100
	}
	p.hints.Scale = cmp.Or(h.Scale, scale)
	return nil
}

// Coefficients returns the drift and the diffusion at one state, for the given parameters.
func (p *NeuralSDE) Coefficients(params []float64, t float64, x []float64) (drift, diffusion []float64, err error) {
	if len(x) != p.system.Dim {
		return nil, nil, fmt.Errorf("the state has %d coordinates, and the SDE has %d", len(x), p.system.Dim)
	}
	field, err := p.system.NewField()
	if err := cmp.Or(p.checkParams(params), err); err != nil {
		return nil, nil, err
	}
	field.Load(params)
	drift, diffusion = make([]float64, len(x)), make([]float64, len(p.system.Entries))
	return drift, diffusion, field.Evaluate(drift, diffusion, t, x)
}

// A Simulation holds the settings of [NeuralSDE.Simulate].
type Simulation struct {
	// Paths is the number of paths. The default is 10,000.
	Paths int
	// Steps is the least number of steps from each date to the next. The default is that of level 4.
	Steps int
	Seed  uint64
}

// Simulate returns fresh paths of the SDE with the given parameters.
func (p *NeuralSDE) Simulate(params []float64, s Simulation) ([]Path, error) {
	base, count := p.system.Grid.Dates[1], cmp.Or(s.Paths, 10_000)
	level := min(4, p.spec.MaxLevel)
	if s.Steps > 0 {
		level = bits.Len(uint((s.Steps - 1) / base))
	}
	if count < 0 || s.Steps < 0 || s.Steps > mostSteps {
		return nil, fmt.Errorf("a Simulation has %d paths and %d steps; give positive numbers, and at most %d steps", s.Paths, s.Steps, mostSteps)
	}
	solver, err := p.system.NewSolver(params)
	if err := cmp.Or(p.checkParams(params), err, ram.Check(float64(count)*ram.Floats(4+p.system.PathLength()), "lower Simulation.Paths")); err != nil {
		return nil, err
	}
	all, key := make([]Path, 0, count), mlmc.Key(s.Seed).Child(keyOfBacktest)
	for len(all) < count {
		paths, err := solver.Solve(level, sde.Fine, key.Child(uint64(len(all))), min(sde.BatchPaths, count-len(all)))
		if err != nil {
			return nil, err
		}
		for states := range slices.Chunk(slices.Clone(paths.States), p.system.PathLength()) {
			all = append(all, Path{states, p.system.Dim})
		}
	}
	return all, nil
}
