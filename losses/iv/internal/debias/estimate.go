package debias

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/models"
)

// An Estimate is an average, in the data's units.
type Estimate struct {
	// Plain is the model's own, and Value the debiased one.
	Plain, Value float64
	StdErr       float64
	// Influence is a column whose mean is about the error of Value.
	Influence []float64
}

// A Fit is a model, plus the terms that the method finds it to lack.
type Fit struct {
	*Method
	model        *models.Model
	misses       []float64 // the outcome less the model's prediction
	coefficients []float64 // of the terms
	residuals    []float64
	influences   [][]float64 // of the further terms' coefficients
}

// Fit corrects a model of the outcome.
func (m *Method) Fit(model *models.Model) (*Fit, error) {
	misses, err := model.Predict(m.inputs)
	if err != nil {
		return nil, err
	}
	floats.SubTo(misses, m.design.Outcomes(), misses)
	f := &Fit{Method: m, model: model, misses: misses}
	f.coefficients, f.residuals = m.system.Solve(misses)
	further := len(m.design.X)
	for k, deviation := range m.deviations {
		floats.AddScaled(f.residuals, -f.coefficients[further+k], m.TwoStage.Controls.Residual(deviation))
	}
	for k := range m.deviations {
		f.influences = append(f.influences, instruments.Product(m.system.WeightsOf(further+k), f.residuals))
	}
	return f, nil
}

// Effect returns the mean of the rows' effects.
func (f *Fit) Effect(c instruments.Contrast) (Estimate, error) {
	before, after := c.Ends(f.inputs)
	return f.change(before, after, 1/c.Step, make([]float64, len(before)))
}

// Outcome returns the mean outcome if every row's treatment had one value.
func (f *Fit) Outcome(c instruments.Contrast, value float64) (Estimate, error) {
	return f.change(f.inputs, c.With(f.inputs, func([]float64) float64 { return value }), 1, f.design.Outcomes())
}

// change returns the mean of values + factor·(f(after) − f(before)). It overwrites the values.
func (f *Fit) change(before, after [][]float64, factor float64, values []float64) (Estimate, error) {
	rows := f.design.Rows
	from, err := f.model.Predict(before)
	if err != nil {
		return Estimate{}, err
	}
	to, err := f.model.Predict(after)
	if err != nil {
		return Estimate{}, err
	}
	floats.AddScaled(values, factor, floats.SubTo(to, to, from))
	e, means, earlier := Estimate{Plain: rows.Mean(values)}, make([]float64, len(f.terms)), f.termsAt(before)
	for k, changes := range f.termsAt(after) {
		floats.Sub(changes, earlier[k])
		means[k] = factor * rows.Mean(changes)
		floats.AddScaled(values, factor*f.coefficients[k], changes)
	}
	e.Value = rows.Mean(values)
	floats.AddConst(-e.Value, values)
	e.Value += f.rebalance(means)
	q, missed := f.system.Weights(means)
	e.Influence = floats.AddTo(values, values, instruments.Product(q, f.residuals))
	e.StdErr = math.Hypot(rows.StdErr(f.TwoStage.Coefficients(), e.Influence), f.unbalanced(missed, f.residuals))
	return e, nil
}

// rebalance makes up for the first stage's errors in the further terms. It takes from their means
// what the weights find in their deviations, and returns what that adds to the estimate.
//
// A row's deviation holds its confounder, as its residual does. So the product of a row with itself
// would bias the estimate, and is left out, as in jackknife IV (Angrist, Imbens and Krueger 1999).
func (f *Fit) rebalance(means []float64) (change float64) {
	rows, further := f.design.Rows, len(f.design.X)
	q, _ := f.system.Weights(means)
	for k, deviation := range f.deviations {
		products := instruments.Product(q, deviation)
		found := rows.Mean(products)
		means[further+k] -= found
		change += rows.Covariance(1, products, f.influences[k]).At(0, 1) - found*f.coefficients[further+k]
	}
	return change
}

// Line returns the linear function whose addition gives the model its debiased effects, and leaves
// it residuals that are uncorrelated with the controls. It is in the data's units.
func (f *Fit) Line() (slopes []float64, intercept float64, _ error) {
	d, rest := f.design, slices.Clone(f.misses)
	for j, c := range instruments.Contrasts(d.Spec) {
		e, err := f.Effect(c)
		if err != nil {
			return nil, 0, err
		}
		slopes = append(slopes, (e.Value-e.Plain)*d.Scale[d.Treatments[j]])
		floats.AddScaled(rest, -slopes[j], d.X[j])
	}
	coordinates, _ := d.Linear.Controls.Project(rest)
	slopes = append(slopes, d.Linear.Controls.Coefficients(coordinates)...)
	floats.Div(slopes, d.Spec.Scaling.InputScale)
	return slopes, d.Rows.Mean(rest) - floats.Dot(slopes, d.Spec.Scaling.InputMean), nil
}
