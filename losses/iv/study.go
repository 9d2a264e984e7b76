// Package iv estimates causal effects from a table by instrumental variables, with standard errors.
//
//	study, err := iv.NewStudy(ctx, models.MLP(50, 50, 1), table, iv.Settings{
//		Treatments: []string{"price"}, Instruments: []string{"cost"}, Controls: []string{"season"},
//	})
//	result, err := study.Train(ctx, trainers.Config{})
//	model, err := study.Model(result.Params)
//	effects, err := study.Effects(model)
//
// The objective is that of [losses.IV]. A study adds what keeps a network honest on a table of
// ordinary size: a cross-fitted first stage, a start at the linear answer, a stop on held-out rows,
// and a correction of the average effect. With a linear model it is two-stage least squares.
package iv

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/losses/iv/internal/debias"
	"github.com/nestgrad/nestgrad/models"
)

// Settings are those of [NewStudy]. The columns are features of the table.
type Settings struct {
	// Treatments are the columns whose effects are wanted. Each category but the first is a treatment.
	Treatments []string
	// Instruments move the treatments, and the outcome only through them.
	Instruments []string
	// Controls may affect both.
	Controls []string

	// FirstStage is the model of the treatments. The default is [Linear] for a linear model of the
	// outcome, and [Mixture] for a network.
	FirstStage Stage
	// Validation is the share of the rows on which a network's training is stopped. The default is
	// a fifth, but at most 20,000 rows. A negative value trains on all rows, to the end of the budget.
	Validation float64
	// NoDecay leaves a network without the weight decay of 0.05 that it gets if a config has none.
	NoDecay bool
	// Correction is the form that [mlmc.Squared] takes.
	Correction losses.Correction

	// Seed fixes the first stage, and which rows are set aside.
	Seed uint64
	// Workers is the number of goroutines, by default one for each core. It never changes a result.
	Workers int
}

// A Stage is a kind of first stage. Where a network takes treatments that have two values or are
// categories, either kind is a classifier, and the expectation over them is an exact sum.
type Stage int

const (
	// Linear is least squares, plus one of its residuals at random.
	Linear Stage = iota + 1
	// Mixture adds to that line five normals, whose weights, means and widths come from a network.
	Mixture
)

// A Study is IV regression on one table. It is safe for concurrent use.
type Study struct {
	design   *instruments.Design
	settings Settings
	net      models.Network
	// problem is the objective, and trained is what training sees: other outcomes, on fewer rows.
	problem, trained losses.Problem

	line, method *debias.Method // for a linear model, and for the study's own
	classical    *losses.IV     // the problem, if both stages are linear
	heldOut      *heldOut       // nil if no rows are set aside

	stageSamples int64
	stageSeconds float64
}

// The branches of the seed. Those of a run and of the command are far below.
const (
	keyOfStage = 1000 + iota
	keyOfHeldOut
	keyOfDraws
	keyOfAdjustment
	keyOfPilot
)

// NewStudy fits the first stage, and for a network a pilot. The table's target is the outcome; of two words such as no and yes,
// the later in the alphabet counts as 1. Its weights are sampling weights, and its groups are
// clusters: rows whose errors may be correlated.
//
// A network gets a linear term beside its layers, as from [models.Network.WithSkip].
func NewStudy(ctx context.Context, net models.Network, t *data.Table, settings Settings) (_ *Study, err error) {
	if err := settings.resolve(net); err != nil {
		return nil, err
	}
	s := &Study{settings: settings, net: net.WithSkip()}
	columns := instruments.Columns{Treatments: settings.Treatments, Instruments: settings.Instruments, Controls: settings.Controls}
	if s.design, err = instruments.NewDesign(t, columns, net.Origin()); err != nil {
		return nil, err
	}
	if err := s.design.CheckUndetermined(); err != nil {
		return nil, err
	}
	if !net.IsLinear() || settings.FirstStage != Linear {
		return s, s.makeFlexible(ctx)
	}
	s.classical, err = losses.NewIV(net, t, losses.Instrumental{
		Treatments: columns.Treatments, Instruments: columns.Instruments, Controls: columns.Controls, Correction: settings.Correction,
	})
	s.problem, s.trained, s.line = s.classical, s.classical, debias.ForLine(s.design, nil)
	s.method = s.line
	return s, err
}

func (s *Settings) resolve(net models.Network) error {
	switch {
	case !net.HasBias():
		return errors.New("IV regression needs an intercept; use a network with biases")
	case s.FirstStage < 0 || s.FirstStage > Mixture:
		return fmt.Errorf("Settings.FirstStage is %d; choose Linear or Mixture", s.FirstStage)
	case !(s.Validation < 1):
		return fmt.Errorf("Settings.Validation is %v; it must be a share below 1", s.Validation)
	case net.IsLinear():
		s.FirstStage, s.Validation = cmp.Or(s.FirstStage, Linear), -1
	}
	s.FirstStage = cmp.Or(s.FirstStage, Mixture)
	return nil
}

// FirstStage returns the samples and the seconds that [NewStudy] spent on the first stage, and on a
// network's pilot.
func (s *Study) FirstStage() (samples int64, seconds float64) { return s.stageSamples, s.stageSeconds }
