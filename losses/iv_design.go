package losses

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/models"
)

// A design is the table of an IV problem, standardized, with its columns in the
// order controls, instruments, treatment, outcome.
//
// It factors their covariance as L·Lᵀ. Row j of L then gives column j in an
// orthonormal basis whose k-th vector is what column k adds to those before it,
// and every linear regression that IV needs can be read off L.
type design struct {
	*regression
	treatment             int // features of the table
	instruments, controls []int

	values []float64   // a row for each of the table's
	factor [][]float64 // L; a column that adds nothing has 0 on the diagonal
}

// mostColumns bounds a design, whose covariance is dense.
const mostColumns = 2000

func newDesign(t *data.Table, s Instrumental) (*design, error) {
	r, err := newRegression(t, SquaredLoss, true)
	if err != nil {
		return nil, err
	}
	d := &design{regression: r}
	if err := d.findColumns(t.Schema(), s); err != nil {
		return nil, err
	}
	features, row := slices.Concat(d.controls, d.instruments, []int{d.treatment}), make([]float64, t.Width())
	for i, y := range r.targets {
		r.row(row, i)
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
	case r.deviation[d.treatment] == 0:
		return nil, fmt.Errorf("the treatment %q is the same in every row, so its effect cannot be estimated", s.Treatment)
	case d.explained() < negligible:
		return nil, errors.New("the instruments say nothing about the treatment that the controls do not; " +
			"choose others, or drop the controls that repeat them")
	}
	return d, nil
}

func (d *design) findColumns(schema data.Schema, s Instrumental) error {
	if s.Treatment == "" || len(s.Instruments) == 0 {
		return errors.New("IV regression needs a treatment and at least one instrument")
	}
	var treatment, all []int
	for _, role := range []struct {
		columns  []string
		features *[]int
	}{{[]string{s.Treatment}, &treatment}, {s.Instruments, &d.instruments}, {s.Controls, &d.controls}} {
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
	case len(treatment) != 1:
		return fmt.Errorf("the treatment %q has %d categories; it must be a number or have two", s.Treatment, len(treatment)+1)
	case len(all) > mostColumns:
		return fmt.Errorf("the instruments and controls make %d features, and the limit is %d", len(all)-1, mostColumns)
	}
	d.treatment = treatment[0]
	return nil
}

// negligible is the share of a column's variance below which it counts as a
// combination of those before it.
const negligible = 1e-10

// factorize is Cholesky's method, with dependent columns skipped.
func (d *design) factorize(width int) {
	d.factor = make([][]float64, width)
	for j := range d.factor {
		d.factor[j] = make([]float64, j+1)
	}
	for row := range slices.Chunk(d.values, width) {
		for j, l := range d.factor {
			floats.AddScaled(l, row[j]/float64(len(d.targets)), row[:j+1])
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

func (d *design) rowOf(i int) []float64      { return cut(d.values, len(d.factor), i, i+1) }
func (d *design) controlsOf(i int) []float64 { return d.rowOf(i)[:len(d.controls)] }

// exogenous is the number of controls and instruments, and so the treatment's column.
func (d *design) exogenous() int { return len(d.controls) + len(d.instruments) }

// coordinates writes the first columns of row i in the orthonormal basis.
func (d *design) coordinates(dst []float64, i int) {
	row := d.rowOf(i)
	for j := range dst {
		if dst[j] = 0; d.factor[j][j] > 0 {
			dst[j] = (row[j] - floats.Dot(d.factor[j][:j], dst[:j])) / d.factor[j][j]
		}
	}
}

// explained returns the variance of the treatment that the instruments explain
// beyond the controls.
func (d *design) explained() float64 {
	x := d.factor[d.exogenous()][len(d.controls):d.exogenous()]
	return floats.Dot(x, x)
}

// rank counts the independent columns from one up to another.
func (d *design) rank(from, to int) (n float64) {
	for j := from; j < to; j++ {
		if d.factor[j][j] > 0 {
			n++
		}
	}
	return n
}

func (d *design) benchmark() Benchmark {
	c, e, n := len(d.controls), d.exogenous(), float64(len(d.targets))
	// The treatment and the outcome, less what the controls explain.
	x, y := append(slices.Clone(d.factor[e][c:]), 0), d.factor[e+1][c:]
	instruments, unexplained := e-c, d.factor[e][e]*d.factor[e][e]
	twoStage := floats.Dot(x[:instruments], y[:instruments]) / d.explained()
	residual := floats.AddScaledTo(make([]float64, len(y)), y, -twoStage, x)
	units := d.targetScale / d.scale[d.treatment]
	return Benchmark{
		FirstStageF:   d.explained() / d.rank(c, e) / (unexplained / (n - d.rank(0, e) - 1)),
		Ordinary:      units * floats.Dot(x, y) / floats.Dot(x, x),
		TwoStage:      units * twoStage,
		TwoStageError: units * floats.Norm(residual, 2) / math.Sqrt((n-d.rank(0, c)-2)*d.explained()),
	}
}

// specOf describes a model whose inputs are some of the table's columns.
func (d *design) specOf(task string, columns []string, features []int) (models.Spec, error) {
	schema, err := d.table.Schema().Select(columns...)
	spec := models.Spec{Schema: schema, Task: task}
	for _, j := range features {
		spec.Scaling.InputMean = append(spec.Scaling.InputMean, d.mean[j])
		spec.Scaling.InputScale = append(spec.Scaling.InputScale, d.scale[j])
	}
	return spec, err
}

// A whitener changes the inputs of a linear network so that the first stage's fit
// and the controls are orthonormal. With weak instruments the fit is nearly a
// combination of the controls, and gradient descent would crawl without this.
//
// The new inputs are the controls' coordinates, and gain·treatment + offset.
type whitener struct {
	design *design
	gain   float64
	rows   []float64 // for each of the table's: the offset, then the coordinates
}

func newWhitener(d *design) *whitener {
	c := len(d.controls)
	w := &whitener{design: d, gain: 1 / math.Sqrt(d.explained()), rows: make([]float64, len(d.targets)*(c+1))}
	for i := range d.targets {
		row := cut(w.rows, c+1, i, i+1)
		d.coordinates(row[1:], i)
		row[0] = -w.gain * floats.Dot(d.factor[d.exogenous()][:c], row[1:])
	}
	return w
}

// restore returns the parameters of the same function of the standardized columns.
func (w *whitener) restore(params []float64) []float64 {
	d, x := w.design, slices.Clone(params)
	weights := x[1 : 1+len(d.controls)]
	x[0] *= w.gain
	floats.AddScaled(weights, -x[0], d.factor[d.exogenous()][:len(weights)])
	for j := len(weights) - 1; j >= 0; j-- { // solves Lᵀ·new = old
		if pivot := d.factor[j][j]; pivot > 0 {
			weights[j] /= pivot
		} else {
			weights[j] = 0
		}
		floats.AddScaled(weights[:j], -weights[j], d.factor[j][:j])
	}
	return x
}
