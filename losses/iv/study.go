// Package iv estimates causal effects from a table by instrumental variables (IV), with standard errors.
//
// Use it when something unseen drives both a cause and its outcome, so that ordinary regression is biased.
// For example, shops raise their prices when demand is high, which hides how many sales a higher price loses.
// The cause is called the treatment. You also need an instrument: a column, such as the shops' costs, that
// moves the treatment and affects the outcome in no other way.
//
// # The way in
//
// [NewStudy] takes a table whose target is the outcome. It fits the first stage, which predicts the treatment
// from the instruments. [Study.Train] fits the second stage, which is the outcome as a function of the
// treatment. [Study.Effects] then gives the average effect with its confidence interval.
//
//	study, err := iv.NewStudy(ctx, models.MLP(50, 50, 1), table, iv.Settings{
//		Treatments: []string{"price"}, Instruments: []string{"cost"}, Controls: []string{"season"},
//	})
//	result, err := study.Train(ctx, trainers.Config{})
//	model, err := study.Model(result.Params)
//	effects, err := study.Effects(model)
//
// [Study.Curve] gives the mean outcome at chosen values of a treatment. [Effect].F tells whether the
// instruments are strong enough, and [Study.OverIdentification] tests whether they agree with each other.
//
// # The method
//
// With [models.Linear], a study is two-stage least squares. With a network, it minimizes the objective of
// [losses.IV], and guards against overfitting in four ways. It cross-fits the first stage, so that no row is
// predicted by a model that was trained on that row. It starts the network at the linear answer. It stops
// training by the loss on validation rows. Finally, it corrects the bias of the average effect.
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
	keyOfPreliminary
)

// NewStudy prepares a study of the table, with net as the model of the outcome. It fits the first stage. If
// net is not linear, it also makes a brief preliminary fit of net, which reduces the noise of later training.
//
// The table's target is the outcome. If the target is one of two words, such as no and yes, the later word in
// the alphabet counts as 1. The table's weights are sampling weights. Its groups are clusters: rows whose
// errors may be correlated.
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
// network's preliminary fit.
func (s *Study) FirstStage() (samples int64, seconds float64) { return s.stageSamples, s.stageSeconds }
