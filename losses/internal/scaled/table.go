// Package scaled standardizes the features and the target of a table.
package scaled

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/models"
)

// A Table is a table as a network sees it, with features and target at a
// scale of about 1.
type Table struct {
	Source      *data.Table
	Mean, Scale []float64 // of the features
	Inverse     []float64 // 1/Scale
	Deviation   []float64 // of the features about Mean, in their own units

	Targets                 []float64 // scaled, or the signs of the classes
	TargetMean, TargetScale float64
	Classes                 []string
}

// New standardizes a table, whose target is a number or one of two classes. It leaves the means
// in place unless centred is set, since a network without a bias could not put them back.
func New(t *data.Table, classes, centred bool) (*Table, error) {
	if t == nil || t.Len() == 0 || t.Width() == 0 {
		return nil, errors.New("there is nothing to train on: the table needs at least one row and one feature")
	}
	r := &Table{Source: t, TargetScale: 1}
	mean, std := t.Moments()
	for j := range std {
		if !centred {
			mean[j], std[j] = 0, math.Hypot(mean[j], std[j])
		}
	}
	if r.Deviation = slices.Clone(std); floats.HasNaN(std) {
		return nil, errors.New("the table has missing values; read it with data.Read, which drops their rows")
	}
	r.SetScaling(mean, std)
	if classes {
		names, signs, err := t.Classes()
		r.Classes, r.Targets = names[:], signs
		return r, err
	}
	return r, r.scaleTargets(centred)
}

// SetScaling replaces the features' scaling. A scale of 0 counts as 1.
func (r *Table) SetScaling(mean, scale []float64) {
	r.Mean, r.Scale, r.Inverse = mean, scale, make([]float64, len(scale))
	for j := range scale {
		if scale[j] < 1e-300 {
			scale[j] = 1
		}
		r.Inverse[j] = 1 / scale[j]
	}
}

// Unscale lets the network see the features and the target as they are.
func (r *Table) Unscale() {
	r.SetScaling(make([]float64, len(r.Mean)), make([]float64, len(r.Mean)))
	for i := 0; i < len(r.Targets) && r.Classes == nil; i++ {
		r.Targets[i] = r.Source.Target(i)
	}
	r.TargetMean, r.TargetScale = 0, 1
}

// Largest keeps the square of a loss, and so a variance, within float64.
const Largest = 1e70

func (r *Table) scaleTargets(centred bool) error {
	if err := r.Source.CheckNumericTarget(); err != nil {
		return err
	}
	n := float64(r.Source.Len())
	r.Targets = make([]float64, r.Source.Len())
	for i := range r.Targets {
		if r.Targets[i] = r.Source.Target(i); centred {
			r.TargetMean += (r.Targets[i] - r.TargetMean) / float64(i+1)
		}
	}
	floats.AddConst(-r.TargetMean, r.Targets)
	r.TargetScale = cmp.Or(floats.Norm(r.Targets, 2)/math.Sqrt(n), 1)
	if !(r.TargetScale < Largest && r.TargetScale > 1/Largest) {
		return fmt.Errorf("the targets vary by about %.0e, so their squared errors are beyond what can be computed; "+
			"change their unit to bring them between %.0e and %.0e", r.TargetScale, 1/Largest, Largest)
	}
	floats.Scale(1/r.TargetScale, r.Targets)
	return nil
}

// On returns another table under r's scaling.
func (r *Table) On(t *data.Table) (*Table, error) {
	if t == nil || t.Len() == 0 || !slices.Equal(t.Schema().Names(), r.Source.Schema().Names()) {
		return nil, errors.New("the other table needs at least one row, and the same features in the same order")
	}
	other := *r
	other.Source, other.Targets = t, nil
	if r.Classes != nil {
		classes, signs, err := t.Classes()
		if err == nil && !slices.Equal(classes[:], r.Classes) {
			err = fmt.Errorf("the other table has the classes %q, and not %q", classes, r.Classes)
		}
		other.Targets = signs
		return &other, err
	}
	for i := range t.Len() {
		other.Targets = append(other.Targets, (t.Target(i)-r.TargetMean)/r.TargetScale)
	}
	return &other, t.CheckNumericTarget()
}

// Row writes the scaled features of row i.
func (r *Table) Row(dst []float64, i int) {
	r.Source.Row(dst, i)
	r.Standardize(dst)
}

// Standardize scales a row of the table in place.
func (r *Table) Standardize(row []float64) {
	mean, inverse := r.Mean[:len(row)], r.Inverse[:len(row)]
	for j, v := range row {
		row[j] = (v - mean[j]) * inverse[j]
	}
}

// LossUnit returns what a scaled loss of 1 is in the target's own units.
func (r *Table) LossUnit() float64 { return r.TargetScale * r.TargetScale }

// ModelSpec describes a model that scales its inputs and outputs as r does.
func (r *Table) ModelSpec(task string) models.Spec {
	return models.Spec{
		Schema: r.Source.Schema(), Classes: r.Classes, Task: task,
		Scaling: models.Scaling{InputMean: r.Mean, InputScale: r.Scale, OutputMean: r.TargetMean, OutputScale: r.TargetScale},
	}
}
