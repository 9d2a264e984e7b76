package models

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Scaling stands between the data and a network. If UnitRows is set, a row x is
// first scaled to norm 1, unless it is zero. The network then sees
// (x − InputMean) / InputScale, and the prediction is
// OutputMean + OutputScale·output. A field that is nil or 0 does nothing, and
// neither does a 0 within InputScale.
type Scaling struct {
	InputMean   []float64 `json:"input_mean,omitempty"`
	InputScale  []float64 `json:"input_scale,omitempty"`
	OutputMean  float64   `json:"output_mean,omitempty"`
	OutputScale float64   `json:"output_scale,omitempty"`
	UnitRows    bool      `json:"unit_rows,omitempty"`
	// Outputs, if it is set, scales each output by itself, in place of OutputMean and OutputScale.
	Outputs []OutputScaling `json:"outputs,omitempty"`
}

// An OutputScaling turns one output of a network into the prediction Mean + Scale·output,
// or into the exponential of that. A Scale of 0 counts as 1.
type OutputScaling struct {
	Mean  float64 `json:"mean,omitempty"`
	Scale float64 `json:"scale,omitempty"`
	Exp   bool    `json:"exp,omitempty"`
}

func (s Scaling) check(inputs int) error {
	for _, list := range [][]float64{s.InputMean, s.InputScale} {
		if len(list) != 0 && len(list) != inputs {
			return fmt.Errorf("the scaling has %d means and %d scales, but the schema has %d features", len(s.InputMean), len(s.InputScale), inputs)
		}
	}
	wrong := func(o OutputScaling) bool { return !finite(o.Mean, o.Scale) }
	if !finite(s.InputMean...) || !finite(s.InputScale...) || !finite(s.OutputMean, s.OutputScale) || slices.ContainsFunc(s.Outputs, wrong) {
		return errors.New("the scaling holds NaN or an infinity, but must be finite")
	}
	return nil
}

// ToNetwork turns a row of the data into what the network sees, in place.
func (s Scaling) ToNetwork(row []float64) {
	if norm := s.rowNorm(row); norm != 1 {
		for j := range row {
			row[j] /= norm
		}
	}
	for j, mean := range s.InputMean {
		row[j] -= mean
	}
	for j, scale := range s.InputScale {
		row[j] /= orOne(scale)
	}
}

// rowNorm returns what a row with these values is divided by.
func (s Scaling) rowNorm(values []float64) float64 {
	if !s.UnitRows {
		return 1
	}
	return orOne(floats.Norm(values, 2))
}

// FromNetwork turns the network's outputs for some rows into predictions, in place. Unless
// slopes is nil, it writes there the derivative of each prediction.
func (s Scaling) FromNetwork(outputs, slopes []float64) {
	stride := max(1, len(s.Outputs))
	for j := range stride {
		o := s.output(j)
		for i := j; i < len(outputs); i += stride {
			prediction, slope := math.FMA(o.Scale, outputs[i], o.Mean), o.Scale
			if o.Exp {
				prediction = math.Exp(prediction)
				slope *= prediction
			}
			if outputs[i] = prediction; slopes != nil {
				slopes[i] = slope
			}
		}
	}
}

// output returns the scaling of output j, with a scale that is not 0.
func (s Scaling) output(j int) OutputScaling {
	o := OutputScaling{Mean: s.OutputMean, Scale: s.OutputScale}
	if len(s.Outputs) > 0 {
		o = s.Outputs[j]
	}
	o.Scale = orOne(o.Scale)
	return o
}

func orOne(scale float64) float64 {
	if scale == 0 {
		return 1
	}
	return scale
}
