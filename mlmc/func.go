package mlmc

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A DrawFunc computes one draw at the parameters x. It writes the gradient at d.Level to grad, which arrives
// zeroed, and returns the loss. If d.Coupled is set, it subtracts the gradient and the loss of the level
// below, which it computes from the same random numbers.
//
// The function takes all its randomness from d.Key and ignores d.Weight. It may be called from several
// goroutines at once.
type DrawFunc func(grad, x []float64, d Draw) (loss float64, err error)

// FromFunc makes an oracle from a function that computes one draw. The spec needs Dim, the number of
// parameters, and for a problem with several levels also MaxLevel.
//
// A draw at level l counts as 2^(c·l) samples of the budget, where c is spec.Rates.Cost, or 1 by default.
func FromFunc(spec Spec, draw DrawFunc) Oracle { return &funcOracle{spec: spec, draw: draw} }

type funcOracle struct {
	spec    Spec
	draw    DrawFunc
	scratch []float64 // nil except in forks
}

func (f *funcOracle) Spec() Spec { return f.spec }

func (f *funcOracle) Cost(level int, _ bool) int64 {
	return int64(min(math.Ceil(math.Exp2(cmp.Or(f.spec.Rates.Cost, 1)*float64(level))), 1<<50))
}

func (f *funcOracle) Fork() (Oracle, error) {
	return &funcOracle{f.spec, f.draw, padded(f.spec.Dim)}, nil
}

func (*funcOracle) SampleThrough(wrapper Oracle, grad, x []float64, draws []Draw) (float64, error) {
	return wrapper.Sample(grad, x, draws)
}

func (f *funcOracle) Sample(grad, x []float64, draws []Draw) (float64, error) {
	if f.draw == nil {
		return 0, errors.New("FromFunc was given a nil function")
	}
	one := f.scratch
	if one == nil {
		one = make([]float64, f.spec.Dim)
	}
	var total float64
	for _, d := range draws {
		clear(one)
		loss, err := f.draw(one, x, d)
		if err != nil {
			return 0, err
		}
		total += d.Weight * loss
		if grad != nil {
			floats.AddScaled(grad, d.Weight, one)
		}
	}
	return total, nil
}
