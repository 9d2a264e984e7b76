package engine

import "github.com/nestgrad/nestgrad/autodiff"

// A Runner evaluates rows as an [autodiff.Runner] does.
type Runner interface {
	Load(params []float64)
	Forward(out, in []float64, keys []uint64) error
	Backward(cotangent []float64) error
	AddGradient(grad []float64, scale float64)
}

func (p *Problem) newRunner() (Runner, error) {
	switch {
	case p.Sparse != nil:
		return p.Sparse.NewRunner()
	case p.Recurrence != nil:
		return p.Recurrence.NewRunner()
	}
	return p.Program.NewRunner()
}

// inputs returns the number of values that the sampler gives for a row.
func (p *Problem) inputs() int {
	switch {
	case p.Sparse != nil:
		return 1
	case p.Recurrence != nil:
		return p.Recurrence.Inputs
	}
	return p.Program.Inputs()
}

// running returns the program that holds the activations.
func (p *Problem) running() *autodiff.Program {
	if p.Sparse != nil {
		return p.Sparse.Narrow
	}
	return p.Program
}

// A Recurrence evaluates rows that are whole paths. It runs the network at each step of a path, on
// inputs that may depend on the steps before, and gives the path's outcome.
type Recurrence struct {
	// Steps is the number of evaluations for a path at level 0.
	Steps int
	// Inputs is the number of values that the sampler gives for a path, and Outputs the number in its outcome.
	Inputs, Outputs int
	// Keyed says that the runner draws a path's noise itself, from the key that the sampler gives it.
	Keyed     bool
	NewRunner func() (Runner, error)
}

// steps returns the evaluations of the network for a row.
func (p *Problem) steps() int {
	if p.Recurrence != nil {
		return p.Recurrence.Steps
	}
	return 1
}
