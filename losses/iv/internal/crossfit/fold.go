package crossfit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/losses/internal/scores"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A fold is the first stage as some of the rows give it. A continuous treatment is a line, plus a
// standardized residual whose distribution comes from a network. That network starts with no
// dependence on its inputs, so that what it adds to the line must earn its place.
type fold struct {
	*fitter
	lines   []line
	mixture scores.Mixture
	model   *models.Model // nil if the lines are all
	samples int64
}

// A line is least squares for one continuous treatment.
type line struct {
	slopes           []float64
	intercept, scale float64
	residuals        []float64 // of all rows, over the scale
}

func (l line) at(input []float64) float64 { return l.intercept + floats.Dot(l.slopes, input) }

func (f *fitter) fitFold(ctx context.Context, rows *instruments.Rows, key mlmc.Key) (*fold, error) {
	fold, basis := &fold{fitter: f}, instruments.NewBasis(rows, slices.Concat(f.design.C, f.design.Z)...)
	for k, j := range f.layout.continuous {
		x := f.design.X[j]
		coordinates, residuals := basis.Project(x)
		l := line{slopes: basis.Coefficients(coordinates), scale: max(math.Sqrt(rows.Dot(residuals, residuals)), 1e-5), residuals: residuals}
		l.intercept = x[0] - residuals[0] - l.at(f.inputs[0])
		floats.Scale(1/l.scale, residuals)
		// A component that is narrower than the treatment's grid would win its likelihood from the rounding.
		fold.lines, fold.mixture.Floors = append(fold.lines, l), append(fold.mixture.Floors, max(scores.Narrowest, min(f.layout.gaps[k]/2/l.scale, 0.5)))
	}
	if f.layout.components() == 1 {
		return fold, nil
	}
	return fold, fold.train(ctx, rows, key)
}

// mixtures returns the distribution of the treatments for each of some inputs.
func (f *fold) mixtures(inputs [][]float64) (m instruments.MixtureStage, err error) {
	m = instruments.MixtureStage{Treatments: len(f.design.X), Components: f.layout.components()}
	width := f.mixture.Width()
	outputs := make([]float64, len(inputs)*m.Components*width) // zeros stand for about one standard normal
	if f.model != nil {
		if outputs, err = f.model.Predict(inputs); err != nil {
			return m, err
		}
	}
	m.Values = make([]float64, len(inputs)*m.Components*m.Width())
	for i, input := range inputs {
		row := outputs[i*m.Components*width:][:m.Components*width]
		f.mixture.Decode(row)
		for k := range m.Components {
			from, to := row[k*width:], m.Row(i)[k*m.Width():]
			to[0] = from[0]
			for j, value := range f.layout.cases[k/f.layout.normals] {
				to[1+2*j] = value
			}
			for n, j := range f.layout.continuous {
				l := f.lines[n]
				to[1+2*j], to[2+2*j] = l.at(input)+l.scale*from[1+2*n], l.scale*from[2+2*n]
			}
		}
	}
	return m, nil
}
