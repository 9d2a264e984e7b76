// Package instruments holds the linear algebra and the first stages of IV regression.
package instruments

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/scaled"
	"github.com/nestgrad/nestgrad/models"
)

// A Design is the table of an IV problem, standardized, with its columns in the
// order controls, instruments, treatment, outcome.
//
// It factors their covariance as L·Lᵀ. Row j of L then gives column j in an
// orthonormal basis whose k-th vector is what column k adds to those before it,
// and every linear regression that IV needs can be read off L.
type Design struct {
	*scaled.Table
	Treatment             int // features of the table
	Instruments, Controls []int

	values []float64   // the design's columns, for one row of the table after another
	factor [][]float64 // L; a column that adds nothing has 0 on the diagonal
}

// mostColumns bounds a design, whose covariance is dense.
const mostColumns = 2000

// NewDesign checks that the instruments of a table can tell anything of its treatment.
func NewDesign(t *data.Table, treatment string, instruments, controls []string) (*Design, error) {
	r, err := scaled.New(t, true)
	if err != nil {
		return nil, err
	}
	if r.Weights != nil {
		return nil, errors.New("IV regression takes no row weights; leave out Options.Weights")
	}
	if err := r.ScaleTargets(true); err != nil {
		return nil, err
	}
	d := &Design{Table: r}
	if err := d.findColumns(t.Schema(), treatment, instruments, controls); err != nil {
		return nil, err
	}
	features, row := slices.Concat(d.Controls, d.Instruments, []int{d.Treatment}), make([]float64, t.Width())
	for i, y := range r.Targets {
		r.Row(row, i)
		for _, j := range features {
			d.values = append(d.values, row[j])
		}
		d.values = append(d.values, y)
	}
	d.factorize(len(features) + 1)
	switch {
	case t.Len() <= len(features):
		return nil, fmt.Errorf("%d rows are too few for %d instruments and controls; the first stage would fit them exactly",
			t.Len(), len(features)-1)
	case r.Deviation[d.Treatment] == 0:
		return nil, fmt.Errorf("the treatment %q is the same in every row, so its effect cannot be estimated", treatment)
	case d.Explained() < negligible:
		return nil, errors.New("the instruments say nothing about the treatment that the controls do not; " +
			"choose others, or drop the controls that repeat them")
	}
	return d, nil
}

func (d *Design) findColumns(schema data.Schema, treatment string, instruments, controls []string) error {
	if treatment == "" || len(instruments) == 0 {
		return errors.New("IV regression needs a treatment and at least one instrument")
	}
	var treatments, all []int
	for _, role := range []struct {
		columns  []string
		features *[]int
	}{{[]string{treatment}, &treatments}, {instruments, &d.Instruments}, {controls, &d.Controls}} {
		for _, column := range role.columns {
			features, err := schema.FeaturesOf(column)
			if err != nil {
				return err
			}
			if len(features) > 0 && slices.Contains(all, features[0]) {
				return fmt.Errorf("column %q is named twice; each is a treatment, an instrument or a control", column)
			}
			*role.features, all = append(*role.features, features...), append(all, features...)
		}
	}
	switch {
	case len(treatments) != 1:
		return fmt.Errorf("the treatment %q has %d categories; it must be a number or have two", treatment, len(treatments)+1)
	case len(all) > mostColumns:
		return fmt.Errorf("the instruments and controls make %d features, and the limit is %d", len(all)-1, mostColumns)
	}
	d.Treatment = treatments[0]
	return nil
}

// negligible is the share of a column's variance below which it counts as a
// combination of those before it.
const negligible = 1e-10

// factorize is Cholesky's method, with dependent columns skipped.
func (d *Design) factorize(width int) {
	d.factor = make([][]float64, width)
	for j := range d.factor {
		d.factor[j] = make([]float64, j+1)
	}
	for row := range slices.Chunk(d.values, width) {
		for j, l := range d.factor {
			floats.AddScaled(l, row[j]/float64(len(d.Targets)), row[:j+1])
		}
	}
	for j, l := range d.factor {
		for k := range j {
			if pivot := d.factor[k][k]; pivot > 0 {
				l[k] = (l[k] - floats.Dot(l[:k], d.factor[k][:k])) / pivot
			} else {
				l[k] = 0
			}
		}
		rest := l[j] - floats.Dot(l[:j], l[:j])
		if l[j] = 0; rest > negligible {
			l[j] = math.Sqrt(rest)
		}
	}
}

// RowOf returns row i.
func (d *Design) RowOf(i int) []float64 { return buffer.Rows(d.values, len(d.factor), i, i+1) }

// ControlsOf returns the controls of row i.
func (d *Design) ControlsOf(i int) []float64 { return d.RowOf(i)[:len(d.Controls)] }

// Exogenous is the number of controls and instruments, and so the treatment's column.
func (d *Design) Exogenous() int { return len(d.Controls) + len(d.Instruments) }

// coordinates writes the first columns of row i in the orthonormal basis.
func (d *Design) coordinates(dst []float64, i int) {
	row := d.RowOf(i)
	for j := range dst {
		if dst[j] = 0; d.factor[j][j] > 0 {
			dst[j] = (row[j] - floats.Dot(d.factor[j][:j], dst[:j])) / d.factor[j][j]
		}
	}
}

// Explained returns the variance of the treatment that the instruments explain
// beyond the controls.
func (d *Design) Explained() float64 {
	x := d.factor[d.Exogenous()][len(d.Controls):d.Exogenous()]
	return floats.Dot(x, x)
}

// rank counts the independent columns from one up to another.
func (d *Design) rank(from, to int) (n float64) {
	for j := from; j < to; j++ {
		if d.factor[j][j] > 0 {
			n++
		}
	}
	return n
}

// Benchmark returns the first stage's F, and the treatment's coefficient in ordinary and in
// two-stage least squares, with the standard error of the second.
func (d *Design) Benchmark() (f, ordinary, twoStage, twoStageError float64) {
	c, e, n := len(d.Controls), d.Exogenous(), float64(len(d.Targets))
	// The treatment and the outcome, less what the controls explain.
	x, y := append(slices.Clone(d.factor[e][c:]), 0), d.factor[e+1][c:]
	instruments, unexplained := e-c, d.factor[e][e]*d.factor[e][e]
	twoStage = floats.Dot(x[:instruments], y[:instruments]) / d.Explained()
	residual := floats.AddScaledTo(make([]float64, len(y)), y, -twoStage, x)
	units := d.TargetScale / d.Scale[d.Treatment]
	f = d.Explained() / d.rank(c, e) / (unexplained / (n - d.rank(0, e) - 1))
	twoStageError = units * floats.Norm(residual, 2) / math.Sqrt((n-d.rank(0, c)-2)*d.Explained())
	return f, units * floats.Dot(x, y) / floats.Dot(x, x), units * twoStage, twoStageError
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

// EffectSettings returns what losses.Effects must know of the treatment.
func (d *Design) EffectSettings() map[string]float64 {
	var values []float64
	row := make([]float64, d.Source.Width())
	for i := 0; i < d.Source.Len() && len(values) <= 2; i++ {
		if d.Source.Row(row, i); !slices.Contains(values, row[d.Treatment]) {
			values = append(values, row[d.Treatment])
		}
	}
	if len(values) == 2 {
		return map[string]float64{"treatment_low": slices.Min(values), "treatment_step": math.Abs(values[1] - values[0])}
	}
	return map[string]float64{"treatment_step": d.Scale[d.Treatment] / 2}
}
