package losses

import (
	"errors"
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// smoothOfMean are the rates of a function of a mean whose second derivative is
// Lipschitz (Goda and Kitade, theorem 2).
var smoothOfMean = mlmc.Rates{Bias: 1, Variance: 2, Cost: 1}

// OfMean is the reducer f(mean of the outcomes, outer sample), with f in Go. It
// returns f and writes its derivative with respect to mean to grad, which
// arrives zeroed. It may be called from several goroutines at once.
type OfMean func(grad, mean, outer []float64) float64

func (OfMean) rates() mlmc.Rates { return smoothOfMean }

func (f OfMean) start(width, _ int) (reducers.Reducer, error) {
	if f == nil {
		return nil, errors.New("the function in OfMean is nil")
	}
	return reducers.OfMean(width, func(grad, mean, outer []float64) (float64, error) { return f(grad, mean, outer), nil }), nil
}

// OfMeanGraph is [OfMean] with f as a gorgonia graph, which gorgonia
// differentiates. Each row of mean and of outer belongs to one draw, and f gives
// one value for each row. It has no parameters. Without an outer sample, outer
// is nil.
type OfMeanGraph func(b *autodiff.Builder, mean, outer *gorgonia.Node) (*gorgonia.Node, error)

func (OfMeanGraph) rates() mlmc.Rates { return smoothOfMean }

func (f OfMeanGraph) start(width, outers int) (reducers.Reducer, error) {
	if f == nil {
		return nil, errors.New("the function in OfMeanGraph is nil")
	}
	runner, err := f.compile(width, outers)
	if err != nil {
		return nil, fmt.Errorf("the outer function: %w", err)
	}
	in, inGrad := make([]float64, width+outers), make([]float64, width+outers)
	value, one := make([]float64, 1), []float64{1}
	return reducers.OfMean(width, func(grad, mean, outer []float64) (float64, error) {
		copy(in[copy(in, mean):], outer)
		if err := runner.Forward(value, in, nil); err != nil {
			return 0, err
		}
		err := runner.BackwardToInputs(inGrad, one)
		copy(grad, inGrad)
		return value[0], err
	}), nil
}

func (f OfMeanGraph) compile(width, outers int) (*autodiff.Runner, error) {
	program, err := autodiff.Compile(func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		if outers == 0 {
			return f(b, x, nil)
		}
		mean, err := models.Slice(x, 1, 0, width)
		if err != nil {
			return nil, err
		}
		outer, err := models.Slice(x, 1, width, width+outers)
		if err != nil {
			return nil, err
		}
		return f(b, mean, outer)
	}, width+outers, autodiff.Float64)
	if err != nil {
		return nil, err
	}
	if program.Dim() > 0 || program.Outputs() != 1 {
		return nil, fmt.Errorf("it has %d parameters and %d values for a row; it must have none and one",
			program.Dim(), program.Outputs())
	}
	if program, err = program.WithInputGradient(); err != nil {
		return nil, err
	}
	runner, err := program.NewRunner()
	if err == nil {
		runner.Load(nil)
	}
	return runner, err
}
