package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/sde"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Dynamics state the equation of a [NeuralSDE], in Itô's sense,
//
//	dX = drift(t, X)·dt + diffusion(t, X)·dW,
//
// and how it is solved. The network sees the time and then X. Its first outputs are the drift and its
// last outputs are the diffusion, unless a Go function takes the place of either.
//
// The functions are called from several goroutines at once, and must not keep or change their arguments.
type Dynamics struct {
	// Start is X at time 0. Its length is the dimension. A loss with observed paths can supply it.
	Start []float64
	// Scatter, if set, gives each path a random start. It changes x, which arrives as a copy of Start.
	Scatter func(x []float64, s *mlmc.Stream)

	// Noises is the length of W, by default that of X. The diffusion has a row for each coordinate and
	// a column for each noise.
	Noises int
	// Diagonal gives each coordinate a noise of its own, so that the diffusion has one value for each.
	Diagonal bool

	// Drift and Diffusion, if set, write their coefficient to dst, which arrives zeroed. They may use the
	// network's outputs y, or ignore them. They must be continuous, but need no derivative, since differences find it.
	Drift, Diffusion func(dst []float64, t float64, x, y []float64)
	// Autonomous hides the time from the network, which then sees X alone.
	Autonomous bool
	// Scaling stands between the equation and the network, whose inputs and outputs should have a
	// size of about 1. The model keeps it.
	Scaling models.Scaling

	// Times are the dates after 0 at which the loss looks at a path, in rising order.
	Times []float64
	// Steps is the number of steps from each date to the next at level 0. Each level doubles it. The
	// default gives a path at least 8.
	Steps int
	// Solver defaults to [Milstein]. With several noises, [AntitheticMilstein] has quieter levels.
	Solver Solver
}

// system returns the equation without its coefficients.
func (d *Dynamics) system() (*sde.System, error) {
	const fewestSteps, mostEntries = 8, 1 << 20
	dim, dates := len(d.Start), max(1, len(d.Times))
	noises, steps := cmp.Or(d.Noises, dim), cmp.Or(d.Steps, (fewestSteps+dates-1)/dates)
	switch err := cmp.Or(checkTimes(d.Times), d.Solver.check()); {
	case dim == 0 || !kernel.AllFinite(d.Start):
		return nil, fmt.Errorf("Dynamics.Start is %v; give a finite value for each coordinate", d.Start)
	case err != nil:
		return nil, err
	case noises < 1 || noises > mostEntries/dim && !d.Diagonal:
		return nil, fmt.Errorf("Dynamics.Noises is %d; give from 1 to %d, or set Dynamics.Diagonal", noises, mostEntries/dim)
	case d.Diagonal && noises != dim:
		return nil, fmt.Errorf("a diagonal diffusion has a noise for each of the %d coordinates, but Dynamics.Noises is %d; leave it out", dim, noises)
	case steps < 1 || steps > mostSteps/dates:
		return nil, fmt.Errorf("Dynamics.Steps is %d; give from 1 to %d, or 0 for the default", steps, mostSteps/dates)
	case d.Scaling.UnitRows:
		return nil, errors.New("the scaling of an SDE cannot have UnitRows; give InputMean and InputScale")
	}
	start, scatter := slices.Clone(d.Start), d.Scatter
	s := &sde.System{
		Dim: dim, Noises: noises, Milstein: d.Solver != Euler,
		Grid: sde.NewGrid(d.Times, func(from, to float64) []float64 { return sde.Evenly(from, to, steps) }),
		Start: func(x []float64, s *mlmc.Stream) {
			if copy(x, start); scatter != nil {
				scatter(slices.Clip(x), s)
			}
		},
	}
	for i := range dim {
		if d.Diagonal {
			s.Entries = append(s.Entries, sde.Entry{Coordinate: i, Noise: i})
			continue
		}
		for j := range noises {
			s.Entries = append(s.Entries, sde.Entry{Coordinate: i, Noise: j})
		}
	}
	return s, nil
}

func checkTimes(times []float64) error {
	if len(times) == 0 {
		return errors.New("an SDE needs in Dynamics.Times the dates at which the loss looks at a path, such as []float64{1}")
	}
	before := 0.0
	for _, t := range times {
		if !(t > before) || math.IsInf(t, 1) {
			return fmt.Errorf("Dynamics.Times has %v after %v; give finite times that rise, and leave out 0, which every path has", t, before)
		}
		before = t
	}
	return nil
}

// modelSpec names the network's inputs. A model that training starts from keeps its own scaling.
func (d *Dynamics) modelSpec(origin *models.Model) models.Spec {
	names := numbered("x", len(d.Start), true)
	if !d.Autonomous {
		names = slices.Insert(names, 0, "time")
	}
	spec := models.Spec{Schema: data.Schema{Named: true, SourceColumns: len(names)}, Scaling: d.Scaling}
	for j, name := range names {
		spec.Schema.Columns = append(spec.Schema.Columns, data.Column{Name: name, Position: j + 1})
	}
	if origin != nil {
		spec.Scaling = origin.Spec().Scaling
	}
	return spec
}

// checkOutputs verifies that a network has the outputs that no Go function replaces.
func (d *Dynamics) checkOutputs(s *sde.System, outputs int) error {
	drift, diffusion := s.Dim, len(s.Entries)
	if d.Drift != nil {
		drift = 0
	}
	if d.Diffusion != nil {
		diffusion = 0
	}
	if needed := drift + diffusion; outputs < needed || outputs > needed && d.Drift == nil && d.Diffusion == nil {
		return fmt.Errorf("the network has %d outputs, and the SDE needs %d for its drift and %d for its diffusion; "+
			"end it with a layer of %d, as in MLP(32, 32, %[4]d)", outputs, drift, diffusion, needed)
	}
	return nil
}
