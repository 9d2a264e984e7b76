package autodiff

import (
	"errors"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/tape"
)

// A Runner evaluates a program and accumulates its gradient. It belongs to one
// goroutine at a time. Once it has seen its largest batch it allocates nothing,
// unless the network has an op that runs through its own Do.
//
// Matrices are row-major slices. A row's output has the same bits whatever rows
// come with it, and nothing that happened before the last Load has any effect.
type Runner struct {
	program *Program
	machine tape.Machine
	loadErr error
	rows    int // of the last Forward, or −1 if there is none to go back through
}

// NewRunner returns a runner with no parameters loaded.
func (p *Program) NewRunner() (r *Runner, err error) {
	defer catch(&err)
	own := p
	if p.tape.HasCalls() {
		// Ops may hold state, so runners cannot share them.
		if own, err = p.compile(); err != nil {
			return nil, err
		}
		if own.dim != p.dim || own.outputs != p.outputs {
			return nil, errors.New("autodiff: the network's function built another graph than before: it must not depend on anything that changes")
		}
	}
	machine, err := own.tape.NewMachine()
	if err != nil {
		return nil, err
	}
	return &Runner{program: p, machine: machine, loadErr: errors.New("autodiff: call Load before Forward"), rows: -1}, nil
}

// Load sets the parameters, which it copies, and clears the accumulated
// gradient. If it fails, Forward returns the error.
func (r *Runner) Load(params []float64) {
	defer catch(&r.loadErr)
	r.rows = -1
	if len(params) != r.program.dim {
		r.loadErr = fmt.Errorf("autodiff: Load was given %d parameters, but the network has %d", len(params), r.program.dim)
		return
	}
	r.loadErr = r.machine.Load(params)
}

// Forward writes to out the network's output for each row of in. keys holds one
// number for each row, which fixes that row's dropout; nil turns dropout off.
func (r *Runner) Forward(out, in []float64, keys []uint64) (err error) {
	defer catch(&err)
	r.rows = -1
	p := r.program
	rows := len(in) / p.inputs
	switch {
	case r.loadErr != nil:
		return r.loadErr
	case len(in) != rows*p.inputs:
		return fmt.Errorf("autodiff: %d input values are not a whole number of rows of %d", len(in), p.inputs)
	case len(out) != rows*p.outputs:
		return fmt.Errorf("autodiff: %d rows give %d output values, but out has length %d", rows, rows*p.outputs, len(out))
	case keys != nil && len(keys) != rows:
		return fmt.Errorf("autodiff: %d rows need as many keys, not %d", rows, len(keys))
	}
	if err := r.machine.Forward(out, in, keys, rows); err != nil {
		return err
	}
	r.rows = rows
	return nil
}

// Backward backpropagates through the last Forward, and adds the result to the runner's accumulated gradient.
// The cotangent is the derivative of your loss with respect to each value of that Forward's out. So the result
// is the gradient of Σᵢ cotangent[i]·out[i] with respect to the parameters.
//
// The in and the keys of that Forward must be unchanged, because rows beyond the program's Capacity are
// computed again. Backward may be called more than once for one Forward.
func (r *Runner) Backward(cotangent []float64) error { return r.backward(nil, cotangent) }

// BackwardToInputs is Backward, and also writes to grad the gradient with
// respect to each input value. The program must come from
// [Program.WithInputGradient] or [Program.ForInputs].
func (r *Runner) BackwardToInputs(grad, cotangent []float64) error {
	if !r.program.inputGradient {
		return errors.New("autodiff: BackwardToInputs needs a program from WithInputGradient")
	}
	if want := r.rows * r.program.inputs; r.rows >= 0 && len(grad) != want {
		return fmt.Errorf("autodiff: the last Forward had %d input values, but grad has length %d", want, len(grad))
	}
	return r.backward(grad, cotangent)
}

func (r *Runner) backward(inputGradient, cotangent []float64) (err error) {
	defer catch(&err)
	if r.rows < 0 {
		return errors.New("autodiff: Backward needs a successful Forward after the last Load")
	}
	if want := r.rows * r.program.outputs; len(cotangent) != want {
		return fmt.Errorf("autodiff: the last Forward gave %d output values, but the cotangent has length %d", want, len(cotangent))
	}
	return r.machine.Backward(inputGradient, cotangent)
}

// AddGradient sets grad += scale·g, where g is the gradient accumulated since
// Load, which stays as it is. If grad does not have the program's Dim, or Load
// failed, grad is filled with NaN.
func (r *Runner) AddGradient(grad []float64, scale float64) {
	if r.loadErr != nil || len(grad) != r.program.dim || r.machine.AddGradient(grad, scale) != nil {
		kernel.Fill(grad, math.NaN())
	}
}
