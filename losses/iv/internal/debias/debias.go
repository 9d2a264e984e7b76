// Package debias estimates averages of a fitted causal function f, with their standard errors.
//
// Early stopping and the first stage's errors both bias an average m(f), such as the mean effect.
// The debiased estimate (Ichimura and Newey 2022; Chen, Chen and Tamer 2023) is
//
//	m(f) + mean of q(z, c)·(y − f(x, c)),
//
// with weights q for which the mean of q·g is m(g) for every error g that f may have. It has the
// rows' own treatments in it, so the first stage only lends it instruments.
//
// Here q does that exactly for the errors that are linear in the treatments plus a flexible function
// of the controls. Bumps in a treatment, and its products with the controls, are balanced as far as
// the instruments allow, by the minimax rule of Hirshberg and Wager (2021). What remains unbalanced
// is added to the standard error. For a linear f, all this is two-stage least squares.
package debias

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/losses/internal/instruments"
)

// A Method holds all that does not depend on f.
type Method struct {
	// TwoStage is the regression that corrects the linear terms.
	TwoStage *instruments.TwoStage

	design *instruments.Design
	inputs [][]float64 // of a model, for each row
	terms  []term
	system *instruments.System // whose regressors are the treatments, and the further terms' expectations
	// deviations holds each further term less its expectation.
	deviations [][]float64
}

// A term is a way in which f may be wrong. Its function takes standardized treatments and controls.
type term struct {
	function func(row []float64) float64
	// doubt is the variance of its coefficient, as a share of the residuals'. It is 0 for no bound.
	doubt float64
}

// assumedDoubt is the square of f's error in each bump, and in all products together, as a share of
// the residuals' variance.
const assumedDoubt = 0.25

// ForLine returns the method for a linear f. The shifts, one for each treatment, are those of a
// flexible first stage, or nil.
func ForLine(d *instruments.Design, shifts [][]float64) *Method {
	m := newMethod(d, d.Linear)
	if shifts != nil { // a line would take any function of the controls in them for an instrument
		shifts = d.Linear.Controls.With(furtherControls(d)...).Residuals(shifts)
	}
	m.system = cmp.Or(instruments.NewSystem(d.Linear.Controls, d.X, m.useShifts(shifts), nil), d.Linear.System)
	return m
}

// ForNetwork returns the method for any f. The first stage's expectations and shifts are those of the
// treatments, and then of the bumps.
func ForNetwork(d *instruments.Design, bumps []Bump, expected, shifts [][]float64) (*Method, error) {
	unidentified := errors.New("the instruments are functions of the controls, such as their squares or products, " +
		"so a network cannot tell their work from that of the controls; use a linear model, or other instruments")
	plain := instruments.NewTwoStage(d.Linear.Controls.With(furtherControls(d)...), d.X, d.Z)
	if plain == nil {
		return nil, unidentified
	}
	m := newMethod(d, plain)
	fits := m.useShifts(shifts[:len(d.X)])
	regressors, paired := slices.Concat(d.X, expected[len(d.X):]), slices.Concat(fits, shifts[len(d.X):]) // an instrument for each
	for _, b := range bumps {
		m.terms = append(m.terms, term{func(row []float64) float64 { return b.under(row[b.treatment], 0) }, assumedDoubt})
	}
	controls := d.C[:min(len(d.C), mostTerms/len(d.X))]
	for j, fitted := range fits {
		for k, c := range controls {
			m.terms = append(m.terms, term{func(row []float64) float64 { return row[j] * row[len(d.X)+k] }, assumedDoubt / float64(len(controls))})
			regressors, paired = append(regressors, instruments.Product(expected[j], c)), append(paired, instruments.Product(fitted, c))
		}
	}
	penalties := make([]float64, len(m.terms))
	for k, column := range m.termsAt(m.inputs) {
		if k >= len(d.X) {
			penalties[k] = 1 / (m.terms[k].doubt * float64(d.Rows.Count))
			m.deviations = append(m.deviations, floats.SubTo(column, column, regressors[k]))
		}
	}
	if m.system = instruments.NewSystem(m.TwoStage.Controls, regressors, paired, penalties); m.system == nil {
		return nil, unidentified
	}
	return m, nil
}

func newMethod(d *instruments.Design, twoStage *instruments.TwoStage) *Method {
	m := &Method{TwoStage: twoStage, design: d, inputs: d.Raw(d.Treatments, d.Controls)}
	for j := range d.X {
		m.terms = append(m.terms, term{function: func(row []float64) float64 { return row[j] }})
	}
	return m
}

// useShifts adds to the instruments the shifts that predict their treatments beyond them, and returns
// the instrument of each treatment. A shift that predicts by chance would add only noise, and the bias of a
// weak instrument. So one that gains t standard errors counts by 1 − (3/t)², which makes no jump.
func (m *Method) useShifts(shifts [][]float64) [][]float64 {
	d, plain := m.design, m.TwoStage
	z, shares := slices.Clone(d.Z), make([]float64, len(shifts))
	for j, shift := range shifts {
		products := instruments.Product(plain.Exogenous.Residual(shift), plain.Exogenous.Residual(d.X[j]))
		gain := d.Rows.Mean(products)
		floats.AddConst(-gain, products)
		if chance := 3 * d.Rows.StdErr(plain.Exogenous.Rank, products); gain > chance && d.Rows.Count > plain.Exogenous.Rank+len(shifts) {
			z, shares[j] = append(z, shift), 1-chance*chance/(gain*gain)
		}
	}
	if len(z) == len(d.Z) {
		return plain.Fitted
	}
	if more := instruments.NewTwoStage(plain.Controls, d.X, z); more != nil {
		m.TwoStage = more
	}
	var blends [][]float64
	for j, share := range shares {
		blend := floats.ScaleTo(make([]float64, d.Rows.Len()), 1-share, plain.Fitted[j])
		floats.AddScaled(blend, share, m.TwoStage.Fitted[j])
		blends = append(blends, blend)
	}
	return blends
}

// termsAt returns each term's column, for rows of a model's inputs.
func (m *Method) termsAt(rows [][]float64) [][]float64 {
	columns := slices.Collect(slices.Chunk(make([]float64, len(m.terms)*len(rows)), len(rows)))
	standardized := make([]float64, len(rows[0]))
	for i, row := range rows {
		copy(standardized, row)
		m.design.Spec.Scaling.ToNetwork(standardized)
		for k, t := range m.terms {
			columns[k][i] = t.function(standardized)
		}
	}
	return columns
}

// unbalanced returns the error that the terms may leave in an estimate which misses so much of each.
func (m *Method) unbalanced(missed, residuals []float64) float64 {
	var share float64
	for k, t := range m.terms {
		share += t.doubt * missed[k] * missed[k]
	}
	return math.Sqrt(share * m.design.Rows.Dot(residuals, residuals))
}
