package models

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/ram"
)

// A Model is a trained network. It holds the weights, and a [Spec] with the names and the scaling of the
// columns. You usually get one from a problem's Model method or from [Load]. A model never changes, and is safe
// for concurrent use.
type Model struct {
	net     Network
	program *autodiff.Program
	params  []float64
	spec    Spec

	linear  *linearForm // or nil, if the network is not linear
	runners runnerPool
}

// New returns a model that holds copies of params and spec. The parameters are
// in the order of [autodiff.Program.Params], and must be finite.
func New(net Network, params []float64, spec Spec) (*Model, error) {
	copied := len(params) + len(spec.Scaling.InputMean) + len(spec.Scaling.InputScale)
	if net.IsLinear() {
		copied += len(params) // for its coefficients
	}
	if err := ram.Check(ram.Floats(copied), ram.Smaller); err != nil {
		return nil, err
	}
	m, err := newUntrained(net, spec.clone())
	if err == nil {
		err = m.setParams(slices.Clone(params))
	}
	if err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	return m, nil
}

// newUntrained returns a model that is complete but for setParams.
func newUntrained(net Network, spec Spec) (*Model, error) {
	if err := spec.check(); err != nil {
		return nil, err
	}
	program, err := net.Compile(spec.Schema.Width())
	if err != nil {
		return nil, err
	}
	if err := spec.checkOutputs(net, program.Outputs()); err != nil {
		return nil, err
	}
	net.origin = nil
	return &Model{net: net, program: program, spec: spec}, nil
}

func (m *Model) setParams(params []float64) error {
	if len(params) != m.program.Dim() {
		return fmt.Errorf("network %q on %d inputs has %d parameters, not %d", m.net, m.Inputs(), m.program.Dim(), len(params))
	}
	for _, p := range m.program.Params() {
		if !finite(params[p.Offset:][:p.Size()]...) {
			return fmt.Errorf("parameter %q holds NaN or an infinity: if training diverged, lower the optimizer's Rate", p.Name)
		}
	}
	m.params = params
	if !m.net.IsLinear() {
		return nil
	}
	m.linear = newLinearForm(params, m.Inputs(), m.spec.Scaling)
	if !finite(m.linear.weights...) || !finite(m.linear.intercept) {
		return errors.New("the coefficients overflow in the data's units: rescale the data")
	}
	return nil
}

// Network returns the model's architecture.
func (m *Model) Network() Network { return m.net }

// Params returns a copy of the parameters. They mean something only under the model's own
// scaling, so to train them further on other rows, use [Network.From].
func (m *Model) Params() []float64 { return slices.Clone(m.params) }

// Param returns a copy of the parameter with the given name, such as "0.weight", in
// row-major order, and its shape. Both are nil if the model has no such parameter.
func (m *Model) Param(name string) (values []float64, shape []int) {
	for _, p := range m.program.Params() {
		if p.Name == name {
			return slices.Clone(m.params[p.Offset:][:p.Size()]), p.Shape
		}
	}
	return nil, nil
}

// Spec returns a copy of the model's schema, scaling and notes.
func (m *Model) Spec() Spec { return m.spec.clone() }

// Inputs returns the number of features in a row.
func (m *Model) Inputs() int { return m.program.Inputs() }

// Outputs returns the number of values predicted for a row.
func (m *Model) Outputs() int { return m.program.Outputs() }

// Coefficients returns a linear model in the data's own units: it predicts
// intercept + weights·x, where x has norm 1 if the scaling has UnitRows, or the
// exponential of that if its output is [OutputScaling].Exp. For any other model, ok is false.
func (m *Model) Coefficients() (weights []float64, intercept float64, ok bool) {
	if m.linear == nil {
		return nil, 0, false
	}
	return slices.Clone(m.linear.weights), m.linear.intercept, true
}
