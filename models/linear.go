package models

import (
	"math"
	"slices"
)

// A linearForm is a linear model with its scaling folded in. Centring a row would
// fill in its zeros; this way a prediction costs only the row's non-zero values.
type linearForm struct {
	weights   []float64
	intercept float64
	scaling   Scaling // only its UnitRows is left to apply
	exp       bool    // whether the prediction is the exponential of the sum
}

func newLinearForm(params []float64, inputs int, s Scaling) *linearForm {
	weights, bias := slices.Clone(params[:inputs]), 0.0
	if len(params) > inputs {
		bias = params[inputs]
	}
	for j, scale := range s.InputScale {
		weights[j] /= orOne(scale)
	}
	for j, mean := range s.InputMean {
		bias -= weights[j] * mean
	}
	output := s.output(0)
	for j := range weights {
		weights[j] *= output.Scale
	}
	return &linearForm{weights, math.FMA(output.Scale, bias, output.Mean), s, output.Exp}
}

// predict returns the prediction for a row that has values at the given indices.
// With a nil index, values is the whole row.
func (f *linearForm) predict(index []int32, values []float64) float64 {
	if !finite(values...) {
		return math.NaN()
	}
	sum := 0.0
	for j, v := range values {
		if index != nil {
			j = int(index[j])
		}
		sum += f.weights[j] * v
	}
	sum = f.intercept + sum/f.scaling.rowNorm(values)
	if f.exp {
		return math.Exp(sum)
	}
	return sum
}
