package models

import "math"

// A linearForm is a linear model with its scaling folded in. Centring a row would
// fill in its zeros; this way a prediction costs only the row's non-zero values.
type linearForm struct {
	weights   []float64
	intercept float64
	scaling   Scaling // only its UnitRows is left to apply
}

func newLinearForm(params []float64, inputs int, s Scaling) *linearForm {
	weights, bias := make([]float64, inputs), 0.0
	copy(weights, params)
	if len(params) > inputs {
		bias = params[inputs]
	}
	for j, scale := range s.InputScale {
		weights[j] /= orOne(scale)
	}
	for j, mean := range s.InputMean {
		bias -= weights[j] * mean
	}
	for j := range weights {
		weights[j] *= orOne(s.OutputScale)
	}
	return &linearForm{weights, s.fromNetwork(bias), s}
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
	return f.intercept + sum/f.scaling.rowNorm(values)
}
