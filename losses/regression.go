package losses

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

// A Loss compares a prediction p with its target y.
type Loss int

const (
	// SquaredLoss is (p − y)².
	SquaredLoss Loss = iota
	// LogisticLoss is ln(1 + e^(−y·p)), for a target with two classes. They count
	// as y = −1 and y = +1, in sorted order.
	LogisticLoss
)

// of returns the loss and its derivative with respect to p.
func (l Loss) of(p, y float64) (loss, slope float64) {
	if l == SquaredLoss {
		return squaredLoss(p, y)
	}
	// Written so that the exponential cannot overflow.
	margin := y * p
	e := math.Exp(-math.Abs(margin))
	if margin < 0 {
		return math.Log1p(e) - margin, -y / (1 + e)
	}
	return math.Log1p(e), -y * e / (1 + e)
}

func squaredLoss(p, y float64) (loss, slope float64) { return (p - y) * (p - y), 2 * (p - y) }

// A regression is a table as a network sees it, with features and target at a
// scale of about 1.
type regression struct {
	table       *data.Table
	mean, scale []float64 // of the features
	inverse     []float64 // 1/scale
	deviation   []float64 // of the features about mean, in their own units

	targets                 []float64 // scaled, or the signs of the classes
	targetMean, targetScale float64
	classes                 []string
}

// newRegression standardizes a table. It leaves the means in place unless
// centred is set, since a network without a bias could not put them back.
func newRegression(t *data.Table, loss Loss, centred bool) (*regression, error) {
	switch {
	case t == nil || t.Len() == 0 || t.Width() == 0:
		return nil, errors.New("there is nothing to train on: the table needs at least one row and one feature")
	case loss != SquaredLoss && loss != LogisticLoss:
		return nil, fmt.Errorf("the loss is %d; choose SquaredLoss or LogisticLoss", loss)
	}
	r := &regression{table: t, targetScale: 1}
	mean, std := t.Moments()
	for j := range std {
		if !centred {
			mean[j], std[j] = 0, math.Hypot(mean[j], std[j])
		}
	}
	if r.deviation = slices.Clone(std); floats.HasNaN(std) {
		return nil, errors.New("the table has missing values; read it with data.Read, which drops their rows")
	}
	r.setScaling(mean, std)
	if loss == LogisticLoss {
		classes, signs, err := t.Classes()
		r.classes, r.targets = classes[:], signs
		return r, err
	}
	return r, r.scaleTargets(centred)
}

// setScaling replaces the features' scaling. A scale of 0 counts as 1.
func (r *regression) setScaling(mean, scale []float64) {
	r.mean, r.scale, r.inverse = mean, scale, make([]float64, len(scale))
	for j := range scale {
		if scale[j] < 1e-300 {
			scale[j] = 1
		}
		r.inverse[j] = 1 / scale[j]
	}
}

// unscale lets the network see the features and the target as they are.
func (r *regression) unscale() {
	r.setScaling(make([]float64, len(r.mean)), make([]float64, len(r.mean)))
	for i := 0; i < len(r.targets) && r.classes == nil; i++ {
		r.targets[i] = r.table.Target(i)
	}
	r.targetMean, r.targetScale = 0, 1
}

// largestScale keeps the square of a loss, and so a variance, within float64.
const largestScale = 1e70

func (r *regression) scaleTargets(centred bool) error {
	if err := r.table.CheckNumericTarget(); err != nil {
		return err
	}
	n := float64(r.table.Len())
	r.targets = make([]float64, r.table.Len())
	for i := range r.targets {
		if r.targets[i] = r.table.Target(i); centred {
			r.targetMean += (r.targets[i] - r.targetMean) / float64(i+1)
		}
	}
	floats.AddConst(-r.targetMean, r.targets)
	r.targetScale = cmp.Or(floats.Norm(r.targets, 2)/math.Sqrt(n), 1)
	if !(r.targetScale < largestScale && r.targetScale > 1/largestScale) {
		return fmt.Errorf("the targets vary by about %.0e, so their squared errors are beyond what can be computed; "+
			"change their unit to bring them between %.0e and %.0e", r.targetScale, 1/largestScale, largestScale)
	}
	floats.Scale(1/r.targetScale, r.targets)
	return nil
}

// on returns another table under r's scaling.
func (r *regression) on(t *data.Table) (*regression, error) {
	if t == nil || t.Len() == 0 || !slices.Equal(t.Schema().Names(), r.table.Schema().Names()) {
		return nil, errors.New("the other table needs at least one row, and the same features in the same order")
	}
	other := *r
	other.table, other.targets = t, nil
	if r.classes != nil {
		classes, signs, err := t.Classes()
		if err == nil && !slices.Equal(classes[:], r.classes) {
			err = fmt.Errorf("the other table has the classes %q, and not %q", classes, r.classes)
		}
		other.targets = signs
		return &other, err
	}
	for i := range t.Len() {
		other.targets = append(other.targets, (t.Target(i)-r.targetMean)/r.targetScale)
	}
	return &other, t.CheckNumericTarget()
}

// row writes the scaled features of row i.
func (r *regression) row(dst []float64, i int) {
	r.table.Row(dst, i)
	r.standardize(dst)
}

// standardize scales a row of the table in place.
func (r *regression) standardize(row []float64) {
	mean, inverse := r.mean[:len(row)], r.inverse[:len(row)]
	for j, v := range row {
		row[j] = (v - mean[j]) * inverse[j]
	}
}

// lossUnit returns what a scaled loss of 1 is in the target's own units.
func (r *regression) lossUnit() float64 { return r.targetScale * r.targetScale }

func (r *regression) modelSpec(task string) models.Spec {
	return models.Spec{
		Schema: r.table.Schema(), Classes: r.classes, Task: task,
		Scaling: models.Scaling{InputMean: r.mean, InputScale: r.scale, OutputMean: r.targetMean, OutputScale: r.targetScale},
	}
}
