package models

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
)

// An Attack shifts each row x to the x + δ that a model predicts worst, among those with
//
//	Σⱼ (δⱼ/Units[j])² ≤ radius².
//
// It searches by projected gradient ascent with steps of a set length. For a
// classifier it raises another class's logit above the true one, which has a slope however sure
// the model is. It tries the four classes that seem nearest, and then two random starts. For a
// regression it pushes the prediction up and down, from the row and from a random start.
//
// On a linear model without bounds the search is exact. On a network it may miss the worst
// shift, so the true figure can only be worse.
type Attack struct {
	// Radii are those to measure at, in rising order. At 0 the rows stay as they are.
	Radii []float64
	// Units has, for each feature, the change that counts as a distance of 1. A unit of 0 fixes
	// its feature. The default is 1 for a table. For images it is 255, so that pixels count from 0 to 1.
	Units []float64
	// Low and High bound every shifted feature, unless they are equal. For images the default is 0 to 255.
	Low, High float64
	// Steps is the length of each search. The default is 30.
	Steps int
	// Workers is the number of goroutines, by default one for each core. It never changes a result.
	Workers int
}

// UnderAttack returns, for each radius of an attack on a table's rows, a classifier's accuracy or a
// regression's mean squared error. Each row counts by its weight, and dropout is off. A larger
// radius never gives a better figure.
func (m *Model) UnderAttack(ctx context.Context, t *data.Table, a Attack) ([]float64, error) {
	t, err := m.conform(t)
	if err == nil {
		err = cmp.Or(m.checkAttackable(t), a.resolve(m.spec.Schema))
	}
	if err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	harms, err := m.harms(ctx, t, a)
	if err != nil {
		return nil, err
	}
	figures := make([]float64, len(harms))
	for k := range figures {
		if figures[k] = stat.Mean(harms[k], t.Weights()); m.spec.Classes != nil {
			figures[k] = 1 - figures[k]
		}
	}
	return figures, nil
}

func (m *Model) checkAttackable(t *data.Table) error {
	switch {
	case t.Len() == 0 || !t.HasTarget():
		return errors.New("an attack needs rows with a target: read the table with data.Read")
	case m.spec.Scaling.UnitRows:
		return errors.New("a model that scales each row to norm 1 cannot be attacked: train one without that scaling")
	case m.spec.Classes != nil:
		return nil
	case m.Outputs() > 1:
		return fmt.Errorf("an attack needs a classifier or a model of one number, and this one predicts %d", m.Outputs())
	}
	return t.CheckNumericTarget()
}

// resolve fills in the defaults for rows of some schema, and checks the settings.
func (a *Attack) resolve(rows data.Schema) error {
	const white = 255
	unit := 1.0
	if rows.Image.Channels > 0 {
		if unit = white; a.Low == a.High {
			a.Low, a.High = 0, white
		}
	}
	if a.Units == nil {
		a.Units = slices.Repeat([]float64{unit}, rows.Width())
	}
	a.Steps, a.Workers = cmp.Or(a.Steps, 30), cmp.Or(a.Workers, runtime.GOMAXPROCS(0))
	switch {
	case len(a.Radii) == 0 || !finite(a.Radii...) || !slices.IsSorted(a.Radii) || a.Radii[0] < 0 || slices.Max(a.Radii) > 1e30:
		return fmt.Errorf("Attack.Radii is %v: give one or more radii that rise, each from 0 to 1e30", a.Radii)
	case len(a.Units) != rows.Width() || !finite(a.Units...) || slices.Min(a.Units) < 0:
		return fmt.Errorf("Attack.Units needs a finite value of at least 0 for each of the %d features", rows.Width())
	case !(a.Low <= a.High):
		return fmt.Errorf("Attack.Low is %v and Attack.High %v: the first must be the lower", a.Low, a.High)
	case a.Steps < 0 || a.Workers < 0:
		return errors.New("Attack.Steps and Attack.Workers must be positive, or 0 for the defaults")
	}
	return nil
}

// harms returns, for each radius and row, the greatest squared error that was found, or for a
// classifier 1 if the row was misclassified and else 0.
func (m *Model) harms(ctx context.Context, t *data.Table, a Attack) ([][]float64, error) {
	net := m.net
	if net.IsLinear() { // as in Predict
		net = net.WithPrecision(autodiff.Float64)
	}
	program, err := net.Compile(m.Inputs())
	if err == nil {
		program, err = program.ForInputs()
	}
	if err != nil {
		return nil, err
	}
	harms := make([][]float64, len(a.Radii))
	for k := range harms {
		harms[k] = make([]float64, t.Len())
	}
	batch := min(max(batchValues/m.Inputs(), 1), 32)
	var taken atomic.Int64 // rows
	work := func() error {
		attacker, err := newAttacker(m, program, a, batch)
		for err == nil {
			first := int(taken.Add(int64(batch))) - batch
			if first >= t.Len() {
				break
			}
			err = attacker.attack(ctx, harms, attacker.victims(t, first, min(first+batch, t.Len())))
		}
		return err
	}
	var group sync.WaitGroup
	errs := make([]error, min(a.Workers, t.Len()/batch+1))
	for w := range errs {
		group.Go(func() { errs[w] = work() })
	}
	group.Wait()
	return harms, cmp.Or(errs...)
}
