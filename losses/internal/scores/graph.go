package scores

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/models"
)

// A Graph is a user's function of some variables and some given values, which gorgonia has
// differentiated. It is safe for concurrent use.
type Graph struct {
	program           *autodiff.Program
	variables, givens int // in a row

	idle buffer.Idle[*evaluation]
}

// An evaluation is the scratch space of one call.
type evaluation struct {
	runner           *autodiff.Runner
	in, inGrad, ones []float64
}

// Compile prepares f, which gives one value for each row of its variables and given values.
// Without any given values, f gets nil for them.
func Compile(f func(b *autodiff.Builder, variables, givens *gorgonia.Node) (*gorgonia.Node, error), variables, givens int) (*Graph, error) {
	program, err := autodiff.Compile(func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		if givens == 0 {
			return f(b, x, nil)
		}
		first, err := models.Slice(x, 1, 0, variables)
		if err != nil {
			return nil, err
		}
		second, err := models.Slice(x, 1, variables, variables+givens)
		if err != nil {
			return nil, err
		}
		return f(b, first, second)
	}, variables+givens, autodiff.Float64)
	if err != nil {
		return nil, err
	}
	if program.Dim() > 0 || program.Outputs() != 1 {
		return nil, fmt.Errorf("it has %d parameters and %d values for a row; it must have none and one",
			program.Dim(), program.Outputs())
	}
	program, err = program.WithInputGradient()
	return &Graph{program: program, variables: variables, givens: givens}, err
}

// Rows writes the function's value for each row, and its derivatives with respect to the variables.
func (g *Graph) Rows(values, slopes, variables, givens []float64) error {
	e, err := g.take()
	if err != nil {
		return err
	}
	defer g.idle.Put(e)
	e.in = e.in[:0]
	for i := range values {
		e.in = append(append(e.in, buffer.Row(variables, g.variables, i)...), buffer.Row(givens, g.givens, i)...)
	}
	if err := e.runner.Forward(values, e.in, nil); err != nil {
		return err
	}
	e.inGrad, e.ones = buffer.Resize(e.inGrad, len(e.in)), buffer.Resize(e.ones, len(values))
	kernel.Fill(e.ones, 1)
	err = e.runner.BackwardToInputs(e.inGrad, e.ones)
	for i := range values {
		copy(buffer.Row(slopes, g.variables, i), buffer.Row(e.inGrad, g.variables+g.givens, i))
	}
	return err
}

func (g *Graph) take() (*evaluation, error) {
	if e, ok := g.idle.Take(); ok {
		return e, nil
	}
	runner, err := g.program.NewRunner()
	if err == nil {
		runner.Load(nil)
	}
	return &evaluation{runner: runner}, err
}
