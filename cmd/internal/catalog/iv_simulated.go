package catalog

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Truths are the true functions of the simulated IV problem.
var Truths = map[string]func(x float64) float64{
	"sin":    math.Sin,
	"linear": func(x float64) float64 { return x },
	"abs":    math.Abs,
	"step":   func(x float64) float64 { return max(0, math.Copysign(1, x)) },
}

// In the simulation the instrument Z is uniform on (−3, 3), and the confounder e
// is standard normal:
//
//	X = (Z + e)/2 + γ,  Y = truth(X) + e + δ,  γ and δ from N(0, 0.1).
//
// The paper's second instrument affects nothing, and is left out.
func drawInstrument(s *mlmc.Stream) float64 { return 6*s.Float64() - 3 }

func drawTreatment(z float64, s *mlmc.Stream) (x, confounder float64) {
	confounder = s.Normal()
	return (z+confounder)/2 + math.Sqrt(0.1)*s.Normal(), confounder
}

func (f *ivFlags) simulate(env Env, correction losses.Correction) (*Instance, error) {
	net, err := f.net.network(env, "mlp:50,50")
	if err != nil {
		return nil, err
	}
	name := cmp.Or(f.truth, "sin")
	truth := Truths[name]
	p, err := losses.Nested(net, losses.CSO{
		Name:   fmt.Sprint("iv ", name, int(correction)),
		Outers: 2,
		Outer: func(outer []float64, s *mlmc.Stream) {
			z := drawInstrument(s)
			x, confounder := drawTreatment(z, s)
			outer[0], outer[1] = truth(x)+confounder+math.Sqrt(0.1)*s.Normal(), z
		},
		Inputs: 1,
		Inner:  func(r losses.Row, s *mlmc.Stream) { r.Input[0], _ = drawTreatment(r.Outer[1], s) },
		F:      losses.SquaredError{Correction: correction},
		Hints:  mlmc.Hints{Budget: 20_000_000, Step: 4096, Level: 8, Rate: 0.005},
	})
	if err != nil {
		return nil, err
	}
	model := func(params []float64) (*models.Model, error) {
		schema := data.Schema{Named: true, SourceColumns: 1, Columns: []data.Column{{Name: "x", Position: 1}}}
		return models.New(net, params, models.Spec{Schema: schema, Task: "iv", Settings: map[string]float64{"treatment_step": 0.5}})
	}
	measure := func(_ context.Context, result Trained) ([]Metric, error) {
		mse, err := errorToTruth(result.Model, truth, mlmc.Key(env.Seed).Child(keyOfMeasure))
		return []Metric{{"mse_to_truth", "mean squared error to the truth", mse}}, err
	}
	return &Instance{Oracle: p, Model: model, Measure: measure, Picture: truthPicture(truth)}, nil
}

// errorToTruth compares a model with the true function on fresh treatments.
func errorToTruth(m *models.Model, truth func(float64) float64, key mlmc.Key) (mse float64, err error) {
	stream, rows := key.Stream(), make([][]float64, 100_000)
	for i := range rows {
		x, _ := drawTreatment(drawInstrument(&stream), &stream)
		rows[i] = []float64{x}
	}
	fitted, err := m.Predict(rows)
	for i, y := range fitted {
		mse += math.Pow(y-truth(rows[i][0]), 2) / float64(len(rows))
	}
	return mse, err
}

// truthPicture draws the simulation's fitted function beside the true one.
func truthPicture(truth func(float64) float64) Picture {
	return func(result Trained) (*report.Section, error) {
		observed, stream := report.Series{Name: "observations", Style: report.Cloud}, mlmc.Key(0).Child(keyOfMeasure).Stream()
		for range mostDrawn / 2 {
			x, confounder := drawTreatment(drawInstrument(&stream), &stream)
			observed.Add(x, truth(x)+confounder+math.Sqrt(0.1)*stream.Normal())
		}
		at := evenly(slices.Min(observed.X), slices.Max(observed.X))
		fitted, err := response(result.Model, 0, at, [][]float64{{0}})
		return newSection("The causal function", "The confounder raises both the treatment and the outcome, so the observations "+
			"rise more steeply than the truth. An ordinary regression would follow them.",
			newChart("Outcome against treatment", "treatment", "outcome", observed, fitted, graph("truth", report.Reference, at, truth))), err
	}
}
