package instruments

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/losses/internal/scores"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A FirstStage is the distribution of the standardized treatment, given the
// instruments and controls of a row.
type FirstStage interface {
	Draw(row int, s *mlmc.Stream) float64
	Mean(row int) float64
}

// A linearStage is least squares with resampled residuals.
type linearStage struct{ fitted, residuals []float64 }

// NewLinearStage fits the treatment by least squares.
func NewLinearStage(d *Design) FirstStage {
	stage, e := &linearStage{}, d.Exogenous()
	coordinates := make([]float64, e)
	for i := range d.Targets {
		d.coordinates(coordinates, i)
		fit := floats.Dot(d.factor[e][:e], coordinates)
		stage.fitted, stage.residuals = append(stage.fitted, fit), append(stage.residuals, d.RowOf(i)[e]-fit)
	}
	return stage
}

func (l *linearStage) Draw(row int, s *mlmc.Stream) float64 {
	return l.fitted[row] + l.residuals[s.IntN(len(l.residuals))]
}

func (l *linearStage) Mean(row int) float64 { return l.fitted[row] }

// MixtureTask marks the model of a mixture first stage.
const MixtureTask = "first stage"

// A mixtureStage holds each row's components.
type mixtureStage [][]component

type component struct{ weight, mean, sigma float64 }

// NewMixtureStage evaluates a trained first stage on a design's rows. It also
// returns what identifies the stage in a checkpoint.
func NewMixtureStage(d *Design, m *models.Model) (FirstStage, string, error) {
	features, names, spec := slices.Concat(d.Controls, d.Instruments), d.Source.Schema().Names(), m.Spec()
	if spec.Task != MixtureTask ||
		!slices.EqualFunc(spec.Schema.Names(), features, func(name string, j int) bool { return name == names[j] }) {
		return nil, "", errors.New("the first stage must be a model from MixtureStage, with the same instruments and controls")
	}
	rows, all := make([][]float64, len(d.Targets)), make([]float64, len(names))
	for i := range rows {
		d.Source.Row(all, i)
		for _, j := range features {
			rows[i] = append(rows[i], all[j])
		}
	}
	outputs, err := m.Predict(rows)
	if err != nil {
		return nil, "", err
	}
	// The stage may have been fitted to other rows, with another scaling.
	gain := spec.Settings["treatment_scale"] / d.Scale[d.Treatment]
	offset := (spec.Settings["treatment_mean"] - d.Mean[d.Treatment]) / d.Scale[d.Treatment]
	var stage mixtureStage
	for row := range slices.Chunk(outputs, m.Outputs()) {
		var logits []float64
		for c := range slices.Chunk(row, 3) {
			logits = append(logits, c[0])
		}
		total := floats.LogSumExp(logits)
		var components []component
		for c := range slices.Chunk(row, 3) {
			components = append(components, component{math.Exp(c[0] - total), offset + gain*c[1], gain * (scores.Narrowest + math.Exp(c[2]))})
		}
		stage = append(stage, components)
	}
	return stage, fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, m.Params()))), nil
}

func (m mixtureStage) Draw(row int, s *mlmc.Stream) float64 {
	components, u := m[row], s.Float64()
	for len(components) > 1 && u >= components[0].weight {
		components, u = components[1:], u-components[0].weight
	}
	return components[0].mean + components[0].sigma*s.Normal()
}

func (m mixtureStage) Mean(row int) (mean float64) {
	for _, c := range m[row] {
		mean += c.weight * c.mean
	}
	return mean
}
