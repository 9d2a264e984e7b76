package iv

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Problem returns the objective on all rows, for a diagnosis or to evaluate it. To train it,
// use [Study.Train].
func (s *Study) Problem() mlmc.Oracle { return s.problem }

// newProblem states the objective on some rows.
func (s *Study) newProblem(t sampler, rows *instruments.Rows) (losses.Problem, error) {
	d := s.design
	c := losses.CSO{
		Name: fmt.Sprint("iv study ", d.Source.Fingerprint(), d.Treatments, d.Instruments, d.Controls,
			s.settings.FirstStage, s.settings.Validation, s.settings.Correction, s.settings.Seed),
		Outers: 2,
		Outer: func(outer []float64, stream *mlmc.Stream) {
			i := rows.Pick(stream)
			outer[0], outer[1] = t.outcomes[i], float64(i)
		},
		Inner:  func(r losses.Row, stream *mlmc.Stream) { t.treat(r.Input, int(r.Outer[1]), r.Index, stream) },
		F:      losses.SquaredError{Correction: s.settings.Correction},
		Schema: d.Spec.Schema, Scaling: d.Spec.Scaling,
		Hints: mlmc.Hints{Budget: 10_000_000, Step: 512, Rate: 0.003, Scale: d.LossUnit()},
	}
	if t.cases() > 0 {
		// Each half of a draw is a whole sum, so their product needs no correction, and no level has a bias.
		c.Base, c.Labels, c.F, c.Hints.Unbiased = t.cases(), 1, losses.SquaredError{Correction: losses.BothHalves}, true
		c.Inner = func(r losses.Row, stream *mlmc.Stream) {
			r.Label[0] = t.treat(r.Input, int(r.Outer[1]), r.Index, stream)
		}
		c.Outcome = func(grad, output []float64, r losses.Row) float64 {
			grad[0] = r.Label[0]
			return r.Label[0] * output[0]
		}
	}
	return losses.Nested(s.net, c)
}

// uncorrected returns the network as it is under some parameters.
func (s *Study) uncorrected(params []float64) (*models.Model, error) {
	model, err := s.problem.Model(params)
	if err != nil {
		return nil, err
	}
	spec := model.Spec()
	spec.Task, spec.Settings = s.design.Spec.Task, s.design.Spec.Settings
	return models.New(s.net, model.Params(), spec)
}

// constantStart returns starting parameters under which the network is a constant: its last layer is zero.
func (s *Study) constantStart(key mlmc.Key) []float64 {
	x, named := s.problem.Init(key), s.problem.NamedParams()
	if !s.net.IsCustom() {
		floats.Scale(0.3, x) // what remains of large random weights is noise wherever rows are few
	}
	named = named[:len(named)-2] // those of the linear term
	for _, p := range named {
		if engine.SameLayer(p.Name, named[len(named)-1].Name) {
			clear(x[p.Offset:][:p.Size])
		}
	}
	return x
}
