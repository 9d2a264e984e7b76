package crossfit

import (
	"context"
	"math"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// mostStopping bounds the rows whose likelihood stops training.
const mostStopping = 4000

// train fits the network to most of some rows, for as long as the likelihood of the rest rises.
func (f *fold) train(ctx context.Context, rows *instruments.Rows, key mlmc.Key) error {
	stopping, training, err := rows.Shuffle(key)(0, max(1, min(rows.Units/8, mostStopping*rows.Units/rows.Count)))
	if err != nil {
		return err
	}
	outputs := f.layout.components() * f.mixture.Width()
	net := models.MLP(outputs)
	hints := mlmc.Hints{Budget: min(max(150*int64(training.Count), 50_000), 3_000_000), Step: 128, Rate: 0.01}
	if f.Flexible {
		net, hints.Rate = models.MLP(32, 32, outputs), 0.003
	}
	problem, err := losses.Nested(net, losses.CSO{
		Inputs: len(f.inputs[0]), Labels: 1 + len(f.lines), F: losses.Mean{}, Hints: hints,
		Inner: func(r losses.Row, s *mlmc.Stream) {
			i := training.Pick(s)
			copy(r.Input, f.inputs[i])
			f.label(r.Label, i)
		},
		Outcome: func(grad, output []float64, r losses.Row) float64 { return f.loss(grad, output, r.Label) },
	})
	if err != nil {
		return err
	}
	result, err := trainers.Train(ctx, problem, trainers.Config{
		Start: f.start(problem, training, key), Validation: trainers.Validation{Loss: f.lossOn(problem, stopping)},
		Seed: uint64(key), Workers: 1, SkipCheck: true, // the stopping rows are the check
	})
	if err != nil {
		return err
	}
	f.samples = result.Samples
	f.model, err = problem.Model(result.Params)
	return err
}

// label writes the case of row i, and then its residuals.
func (f *fold) label(label []float64, i int) {
	label[0] = float64(f.layout.caseOf[i])
	for k, l := range f.lines {
		label[1+k] = l.residuals[i]
	}
}

func (f *fold) loss(grad, output, label []float64) float64 {
	first := int(label[0]) * f.layout.normals
	return f.mixture.Loss(grad, output, label[1:], first, first+f.layout.normals)
}

// lossOn returns the negative log-likelihood of some rows, as a function of the parameters.
func (f *fold) lossOn(problem losses.Problem, rows *instruments.Rows) func([]float64) (float64, error) {
	numbers := rows.Numbers()
	inputs := make([][]float64, len(numbers))
	for k, i := range numbers {
		inputs[k] = f.inputs[i]
	}
	return func(params []float64) (loss float64, _ error) {
		model, err := problem.Model(params)
		if err != nil {
			return 0, err
		}
		outputs, err := model.Predict(inputs)
		if err != nil {
			return 0, err
		}
		grad, label := make([]float64, model.Outputs()), make([]float64, 1+len(f.lines))
		for k, i := range numbers {
			f.label(label, i)
			loss += rows.Weight(i) * f.loss(grad, buffer.Row(outputs, len(grad), k), label)
		}
		return loss / float64(rows.Len()), nil
	}
}

// start returns parameters under which each case has its share of the rows, whatever the inputs,
// and the normals lie side by side with a variance of about 1 in all.
func (f *fold) start(problem losses.Problem, rows *instruments.Rows, key mlmc.Key) []float64 {
	x, named := problem.Init(key), problem.NamedParams()
	clear(x[named[len(named)-2].Offset:])
	biases, shares := x[named[len(named)-1].Offset:], make([]float64, len(f.layout.cases))
	for i, c := range f.layout.caseOf {
		shares[c] += rows.Weight(i)
	}
	for k := range f.layout.components() {
		component := buffer.Row(biases, f.mixture.Width(), k)
		place := float64(k%f.layout.normals) - float64(f.layout.normals-1)/2
		component[0] = math.Log(shares[k/f.layout.normals]+0.5) - place*place/4
		for j := 1; j < len(component) && f.layout.normals > 1; j += 2 {
			component[j], component[j+1] = place/2, math.Log(0.8)
		}
	}
	return x
}
