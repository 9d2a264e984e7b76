package instruments

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/scores"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A FirstStage is the distribution of the standardized treatments, given the instruments and
// controls of a row.
type FirstStage interface {
	Draw(treatments []float64, row int, s *mlmc.Stream)
	Mean(row, treatment int) float64
}

// A LinearStage draws a row's fitted treatments plus the residuals of a random row.
type LinearStage struct {
	Rows *Rows
	// Fitted and Residuals have a column for each treatment.
	Fitted, Residuals [][]float64
}

// NewLinearStage fits the treatments by least squares.
func NewLinearStage(d *Design) *LinearStage {
	stage := &LinearStage{Rows: d.Rows, Residuals: d.Linear.Exogenous.Residuals(d.X)}
	for j, x := range d.X {
		stage.Fitted = append(stage.Fitted, floats.SubTo(make([]float64, len(x)), x, stage.Residuals[j]))
	}
	return stage
}

// Draw writes a sample.
func (l *LinearStage) Draw(treatments []float64, row int, s *mlmc.Stream) {
	other := l.Rows.Pick(s)
	for j := range treatments {
		treatments[j] = l.Fitted[j][row] + l.Residuals[j][other]
	}
}

// Mean returns the fit.
func (l *LinearStage) Mean(row, treatment int) float64 { return l.Fitted[treatment][row] }

// A MixtureStage holds some normal components for each row. A component is its weight, and then a
// mean and a standard deviation for each treatment.
type MixtureStage struct {
	Treatments, Components int
	Values                 []float64
}

// Row returns the components of a row, one after another.
func (m MixtureStage) Row(row int) []float64 {
	return buffer.Row(m.Values, m.Components*m.Width(), row)
}

// Width returns the number of values in a component.
func (m MixtureStage) Width() int { return 1 + 2*m.Treatments }

// Draw writes a sample.
func (m MixtureStage) Draw(treatments []float64, row int, s *mlmc.Stream) {
	c, u := m.Row(row), s.Float64()
	for len(c) > m.Width() && u >= c[0] {
		c, u = c[m.Width():], u-c[0]
	}
	for j := range treatments {
		treatments[j] = c[1+2*j] + c[2+2*j]*s.Normal()
	}
}

// Mean returns the expectation of a treatment.
func (m MixtureStage) Mean(row, treatment int) (mean float64) {
	for c := range slices.Chunk(m.Row(row), m.Width()) {
		mean += c[0] * c[1+2*treatment]
	}
	return mean
}

// MixtureTask marks the model of a mixture first stage.
const MixtureTask = "first stage"

// OneMixture reads the outputs of a model for one treatment.
var OneMixture = scores.Mixture{Floors: []float64{scores.Narrowest}}

// NewMixtureStage evaluates a trained first stage on a design's rows. It also
// returns what identifies the stage in a checkpoint.
func NewMixtureStage(d *Design, m *models.Model) (FirstStage, string, error) {
	features, names, spec := slices.Concat(d.Controls, d.Instruments), d.Source.Schema().Names(), m.Spec()
	if spec.Task != MixtureTask || len(d.Treatments) > 1 ||
		!slices.EqualFunc(spec.Schema.Names(), features, func(name string, j int) bool { return name == names[j] }) {
		return nil, "", errors.New("the first stage must be a model from MixtureStage, with the same treatment, instruments and controls")
	}
	outputs, err := m.Predict(d.Raw(features))
	if err != nil {
		return nil, "", err
	}
	for row := range slices.Chunk(outputs, m.Outputs()) {
		OneMixture.Decode(row)
	}
	// The stage may have been fitted to other rows, with another scaling.
	mean, scale := d.Mean[d.Treatments[0]], d.Scale[d.Treatments[0]]
	gain, offset := spec.Settings["treatment_scale"]/scale, (spec.Settings["treatment_mean"]-mean)/scale
	for c := range slices.Chunk(outputs, OneMixture.Width()) {
		c[1], c[2] = offset+gain*c[1], gain*c[2]
	}
	return MixtureStage{1, m.Outputs() / OneMixture.Width(), outputs}, fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, m.Params()))), nil
}
