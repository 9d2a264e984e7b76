package ops

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// Numbers returns a copy of the elements of v, in row-major order.
func Numbers(v gorgonia.Value) ([]float64, error) {
	if t, ok := v.(*tensor.Dense); ok && t.IsMaterializable() {
		v = t.Materialize()
	}
	switch data := v.Data().(type) {
	case float32:
		return []float64{float64(data)}, nil
	case float64:
		return []float64{data}, nil
	case []float32:
		numbers := make([]float64, len(data))
		kernel.ToFloat64(numbers, data)
		return numbers, nil
	case []float64:
		return slices.Clone(data), nil
	}
	return nil, fmt.Errorf("a value of type %v is neither float32 nor float64", v.Dtype())
}

// NewValue returns a gorgonia value that holds a copy of numbers.
func NewValue(dtype tensor.Dtype, shape tensor.Shape, numbers []float64) gorgonia.Value {
	switch {
	case len(shape) == 0 && dtype == tensor.Float32:
		return gorgonia.NewF32(float32(numbers[0]))
	case len(shape) == 0:
		return gorgonia.NewF64(numbers[0])
	case dtype == tensor.Float32:
		data := make([]float32, len(numbers))
		kernel.FromFloat64(data, numbers)
		return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(data))
	}
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(slices.Clone(numbers)))
}

// Scalar returns a constant of the same graph and element type as like.
func Scalar(like *gorgonia.Node, v float64) *gorgonia.Node {
	if like.Dtype() == tensor.Float32 {
		return like.Graph().AddNode(gorgonia.NewConstant(float32(v)))
	}
	return like.Graph().AddNode(gorgonia.NewConstant(v))
}
