package instruments

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/models"
)

func constantTreatment(name string) error {
	return fmt.Errorf("the treatment %q is the same in every row, so its effect cannot be estimated", name)
}

// identify sets Linear, or says why the effects cannot be estimated.
func (d *Design) identify() error {
	if d.Rows.Count <= len(d.X)+len(d.Z)+len(d.C) {
		return fmt.Errorf("%d rows are too few for %d instruments and controls; the first stage would fit them exactly", d.Rows.Count, len(d.Z)+len(d.C))
	}
	if d.Rows.Units < 2 {
		return errors.New("all rows are in one cluster, which leaves nothing to tell a standard error by; name another column in Options.Groups")
	}
	for j, feature := range d.Treatments {
		if d.Deviation[feature] == 0 {
			return constantTreatment(d.Name(j))
		}
	}
	controls := NewBasis(d.Rows, d.C...)
	switch d.Linear = NewTwoStage(controls, d.X, d.Z); {
	case d.Linear != nil:
		return nil
	case len(d.X) == 1:
		return errors.New("the instruments say nothing about the treatment that the controls do not; choose others, or drop the controls that repeat them")
	case len(d.Z) < len(d.X):
		return fmt.Errorf("there are %d treatments, counting each category but the first, and they need as many instruments, not %d; "+
			"add instruments, or make a treatment a control", len(d.X), len(d.Z))
	}
	return errors.New("the instruments cannot tell the treatments apart, given the controls; look for a column that repeats another, and drop it")
}

// CheckUndetermined objects to a treatment that the first stage would reproduce exactly.
func (d *Design) CheckUndetermined() error {
	const outcome = "so two-stage least squares would be ordinary least squares, with all its confounding"
	for j, x := range d.X {
		if rest := d.Linear.Exogenous.Residual(x); d.Rows.Dot(rest, rest) > negligible {
			continue
		}
		if k := slices.IndexFunc(d.Z, func(z []float64) bool { return math.Abs(d.Rows.Dot(x, z)) > 1-negligible }); k >= 0 {
			return fmt.Errorf("the instrument %q is the treatment %q under another name, %s; leave that instrument out",
				d.Source.Schema().Names()[d.Instruments[k]], d.Name(j), outcome)
		}
		return fmt.Errorf("the treatment %q is an exact combination of the instruments and controls, %s; leave out the instrument that is made from it", d.Name(j), outcome)
	}
	return nil
}

// withCategoriesOf gives the columns that a table shares with a model the categories that they
// have there. The table's other columns, such as instruments, stay as they are.
func withCategoriesOf(origin *models.Model, t *data.Table) (*data.Table, error) {
	if origin == nil || t == nil {
		return t, nil
	}
	schema := t.Schema()
	for _, known := range origin.Spec().Schema.Columns {
		if k := slices.IndexFunc(schema.Columns, func(c data.Column) bool { return c.Name == known.Name }); k >= 0 {
			schema.Columns[k].Categories = known.Categories
		}
	}
	return t.Like(schema)
}

func (d *Design) checkOrigin(origin *models.Model) error {
	if origin == nil {
		return nil
	}
	if spec := origin.Spec(); spec.Task != Task || !slices.Equal(spec.Schema.Names(), d.Spec.Schema.Names()) {
		return fmt.Errorf("the model that training starts from takes %.40q, and not %.40q; start from an IV regression "+
			"with the same treatment and controls, in the same order", spec.Schema.Names(), d.Spec.Schema.Names())
	}
	return nil
}
