// Package instruments holds the linear algebra, the classical tests and the first stages of IV regression.
package instruments

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/scaled"
	"github.com/nestgrad/nestgrad/models"
)

// Columns names the columns of a table by their roles.
type Columns struct{ Treatments, Instruments, Controls []string }

// A Design is the table of an IV problem, standardized. Its Targets are the outcome.
type Design struct {
	*scaled.Table
	Rows *Rows

	// Treatments, Instruments and Controls are features of the table, and X, Z and C their columns.
	Treatments, Instruments, Controls []int
	X, Z, C                           [][]float64

	// Spec describes a model of the outcome, which takes the treatments and then the controls.
	Spec models.Spec
	// Linear is two-stage least squares.
	Linear *TwoStage
}

// mostColumns bounds a design, which is dense.
const mostColumns = 2000

// NewDesign checks that the instruments of a table can tell anything of its treatments. The origin
// is the model that training starts from, or nil.
func NewDesign(t *data.Table, columns Columns, origin *models.Model) (_ *Design, err error) {
	if t, err = withCategoriesOf(origin, t); err != nil {
		return nil, err
	}
	d := &Design{}
	if d.Table, err = scaled.New(t, true); err != nil {
		return nil, err
	}
	if err := cmp.Or(d.scaleOutcome(), d.findColumns(columns)); err != nil {
		return nil, err
	}
	d.Rows, d.X, d.Z, d.C = NewRows(t), d.read(d.Treatments), d.read(d.Instruments), d.read(d.Controls)
	if err := d.identify(); err != nil {
		return nil, err
	}
	if d.Spec, err = d.SpecOf(Task, slices.Concat(columns.Treatments, columns.Controls), slices.Concat(d.Treatments, d.Controls)); err != nil {
		return nil, err
	}
	d.Spec.Scaling.OutputMean, d.Spec.Scaling.OutputScale, d.Spec.Settings = d.TargetMean, d.TargetScale, d.contrastSettings()
	return d, d.checkOrigin(origin)
}

// scaleOutcome standardizes the outcome. Of two words, such as no and yes, the later one counts as 1.
func (d *Design) scaleOutcome() error {
	_, signs, err := d.Source.Classes()
	if d.Source.CheckNumericTarget() == nil || !d.Source.HasTarget() {
		return d.ScaleTargets(true)
	} else if err != nil {
		return fmt.Errorf("the outcome %q must hold numbers, or two words such as yes and no; name another column in Options.Target", d.Source.Schema().Target)
	}
	mean, deviation := stat.PopMeanStdDev(signs, d.Weights)
	deviation = cmp.Or(deviation, 1)
	d.TargetMean, d.TargetScale, d.Targets = (mean+1)/2, deviation/2, make([]float64, len(signs))
	for i, sign := range signs {
		d.Targets[i] = (sign - mean) / deviation
	}
	return nil
}

func (d *Design) findColumns(c Columns) error {
	if len(c.Treatments) == 0 || slices.Contains(c.Treatments, "") || len(c.Instruments) == 0 {
		return errors.New("IV regression needs a treatment and at least one instrument")
	}
	var all []int
	for _, role := range []struct {
		columns  []string
		features *[]int
	}{{c.Treatments, &d.Treatments}, {c.Instruments, &d.Instruments}, {c.Controls, &d.Controls}} {
		for _, column := range role.columns {
			features, err := d.Source.Schema().FeaturesOf(column)
			switch {
			case err != nil:
				return err
			case len(features) == 0 && role.features == &d.Treatments:
				return constantTreatment(column)
			case len(features) > 0 && slices.Contains(all, features[0]):
				return fmt.Errorf("column %q is named twice; each is a treatment, an instrument or a control", column)
			}
			*role.features, all = append(*role.features, features...), append(all, features...)
		}
	}
	if len(all) > mostColumns {
		return fmt.Errorf("the treatments, instruments and controls make %d features, and the limit is %d", len(all), mostColumns)
	}
	return nil
}

// read returns the standardized columns of some features.
func (d *Design) read(features []int) [][]float64 {
	columns, row := make([][]float64, len(features)), make([]float64, d.Source.Width())
	for i := range d.Targets {
		d.Row(row, i)
		for k, j := range features {
			columns[k] = append(columns[k], row[j])
		}
	}
	return columns
}

// Outcomes returns the outcome of each row, in the data's units.
func (d *Design) Outcomes() []float64 {
	outcomes := floats.ScaleTo(make([]float64, len(d.Targets)), d.TargetScale, d.Targets)
	floats.AddConst(d.TargetMean, outcomes)
	return outcomes
}

// Name returns the name of treatment j.
func (d *Design) Name(j int) string { return d.Source.Schema().Names()[d.Treatments[j]] }

// Unit returns what a standardized effect of treatment j is in the data's units.
func (d *Design) Unit(j int) float64 { return d.TargetScale / d.Scale[d.Treatments[j]] }

// Ordinary returns least squares, which ignores the instruments.
func (d *Design) Ordinary() []Estimate {
	return NewSystem(d.Linear.Controls, d.X, d.X, nil).Estimates(d.Targets)
}

// SpecOf describes a model whose inputs are some of the table's columns.
func (d *Design) SpecOf(task string, columns []string, features []int) (models.Spec, error) {
	schema, err := d.Source.Schema().Select(columns...)
	spec := models.Spec{Schema: schema, Task: task}
	for _, j := range features {
		spec.Scaling.InputMean = append(spec.Scaling.InputMean, d.Mean[j])
		spec.Scaling.InputScale = append(spec.Scaling.InputScale, d.Scale[j])
	}
	return spec, err
}

// Raw returns some features of each row, in the data's units.
func (d *Design) Raw(features ...[]int) [][]float64 {
	wanted := slices.Concat(features...)
	values, row := make([]float64, 0, len(d.Targets)*len(wanted)), make([]float64, d.Source.Width())
	for i := range d.Targets {
		d.Source.Row(row, i)
		for _, j := range wanted {
			values = append(values, row[j])
		}
	}
	return slices.Collect(slices.Chunk(values, len(wanted)))
}
