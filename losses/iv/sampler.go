package iv

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/losses/iv/internal/crossfit"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A sampler makes a model's inputs for a row, with treatments from the first stage.
type sampler struct {
	*instruments.Design
	stage    *crossfit.Stage
	inputs   [][]float64 // as they were observed
	outcomes []float64   // which the second stage is fitted to
}

// cases returns the number of terms in the sum over a row's treatments, or 0 if they are sampled.
func (t sampler) cases() int {
	if t.stage.Cases == nil {
		return 0
	}
	return t.stage.Cases.Components
}

// treat writes inner sample number k of row i, and returns its weight in their mean.
func (t sampler) treat(input []float64, i, k int, s *mlmc.Stream) (weight float64) {
	copy(input, t.inputs[i])
	treatments := input[:len(t.X)]
	if weight = 1; t.cases() == 0 {
		t.stage.Draw(treatments, i, s)
	} else {
		component := t.stage.Cases.Row(i)[k%t.cases()*t.stage.Cases.Width():]
		weight = float64(t.cases()) * component[0]
		for j := range treatments {
			treatments[j] = component[1+2*j]
		}
	}
	for j, feature := range t.Treatments {
		treatments[j] = t.Mean[feature] + t.Scale[feature]*treatments[j]
	}
	return weight
}

// draws returns how many inner samples of each of some rows make about so many in all, but at
// least a few for each. A sum has its own number.
func (t sampler) draws(rows, samples int) int {
	return cmp.Or(t.cases(), min(max(samples/rows, 4), 64))
}

// sample returns some inner samples for each of some rows, with their weights.
func (t sampler) sample(rows []int, draws int, s *mlmc.Stream) (inputs [][]float64, weights []float64) {
	width := len(t.inputs[0])
	inputs = slices.Collect(slices.Chunk(make([]float64, len(rows)*draws*width), width))
	for k, input := range inputs {
		weights = append(weights, t.treat(input, rows[k/draws], k%draws, s))
	}
	return inputs, weights
}

// adjust makes the outcomes y − (g(x, c) − E[g(X, c) | z, c]), for a model g near the truth.
//
// That control variate has the mean 0 given z and c, so it leaves the minimum where it is. It takes
// out the noise that the row's own treatment x puts into y. And the first stage's errors then act
// only on the difference between the network and g, where they would otherwise flatten the network.
func (t sampler) adjust(g *models.Model, key mlmc.Key) error {
	observed, err := g.Predict(t.inputs)
	if err != nil {
		return err
	}
	outcomes, stream, draws := t.Outcomes(), key.Stream(), t.draws(len(observed), 500_000)
	for rows := range slices.Chunk(t.Rows.Numbers(), 256) {
		inputs, weights := t.sample(rows, draws, &stream)
		drawn, err := g.Predict(inputs)
		if err != nil {
			return err
		}
		for k, i := range rows {
			expected := floats.Dot(buffer.Row(drawn, draws, k), buffer.Row(weights, draws, k)) / float64(draws)
			t.outcomes[i] = outcomes[i] - (observed[i] - expected)
		}
	}
	return nil
}
