package autodiff

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/ops"
	"github.com/nestgrad/nestgrad/internal/tape"
)

// An Activation is the nonlinearity between two layers.
type Activation int

// The activations. ReLU is the zero value.
const (
	ReLU    Activation = iota // max(x, 0), with derivative 0 at 0
	SiLU                      // x·σ(x)
	Tanh                      // tanh x
	Sigmoid                   // σ(x) = 1 / (1 + e^−x)
)

var activations = [...]struct {
	name string
	f    tape.Unary
}{
	ReLU:    {"relu", tape.ReLU},
	SiLU:    {"silu", tape.SiLU},
	Tanh:    {"tanh", tape.Tanh},
	Sigmoid: {"sigmoid", tape.Sigmoid},
}

func (a Activation) known() bool { return a >= 0 && int(a) < len(activations) }

// String returns the activation's name in lower case.
func (a Activation) String() string {
	if !a.known() {
		return fmt.Sprintf("Activation(%d)", int(a))
	}
	return activations[a].name
}

// Apply applies the activation to each element of x.
func (a Activation) Apply(x *gorgonia.Node) (*gorgonia.Node, error) {
	if !a.known() {
		return nil, fmt.Errorf("unknown activation %d: use ReLU, SiLU, Tanh or Sigmoid", int(a))
	}
	return ops.Activate(activations[a].f, x)
}
