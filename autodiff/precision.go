package autodiff

import (
	"fmt"

	"gorgonia.org/tensor"
)

// Precision is the type that a network computes in. Parameters, inputs, outputs
// and gradients are float64 either way.
type Precision int

// The precisions. Float32, the zero value, is about twice as fast.
const (
	Float32 Precision = iota
	Float64
)

// String returns "float32" or "float64".
func (p Precision) String() string {
	switch p {
	case Float32:
		return "float32"
	case Float64:
		return "float64"
	}
	return fmt.Sprintf("Precision(%d)", int(p))
}

func (p Precision) dtype() tensor.Dtype {
	if p == Float64 {
		return tensor.Float64
	}
	return tensor.Float32
}
