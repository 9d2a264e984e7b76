package trainers

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/mlmc"
)

// SGD is stochastic gradient descent with Polyak's momentum, in PyTorch's form:
//
//	v ← Momentum·v + g,  x ← x − Rate·v.
type SGD struct {
	// Rate is the learning rate. The default is the one that theory gives the
	// estimator, such as 1/L for MICE. Without one it is 1/(L + L̂/B) for a
	// batch of B, or 0.01 over the objective's scale if L is unknown.
	Rate float64
	// Momentum is from 0, the default, to below 1.
	Momentum float64
}

func (SGD) name() string { return "sgd" }

func (o SGD) start(dim int, hints mlmc.Hints, method mlmc.Method) (stepper, float64, error) {
	if err := cmp.Or(checkRange("learning rate", o.Rate, math.Inf(1)), checkRange("momentum", o.Momentum, 1)); err != nil {
		return nil, 0, err
	}
	rate := 0.01 / hints.Scale
	if hints.Smoothness > 0 {
		rate = 1 / (hints.Smoothness + hints.TermSmoothness/method.Step)
	}
	s := &sgd{momentum: o.Momentum}
	if o.Momentum > 0 {
		s.velocity = make([]float64, dim)
	}
	// Momentum lengthens a steady step by 1/(1 − Momentum).
	return s, cmp.Or(o.Rate, cmp.Or(method.Rate, rate)*(1-o.Momentum)), nil
}

type sgd struct {
	momentum float64
	velocity []float64 // nil without momentum
}

func (s *sgd) step(x, grad []float64, rate float64, _ int64) {
	if s.velocity != nil {
		grad = floats.AddScaledTo(s.velocity, grad, s.momentum, s.velocity)
	}
	floats.AddScaled(x, -rate, grad)
}

func (s *sgd) sync(a *archive.Archive) {
	a.Setting("momentum", fmt.Sprint(s.momentum))
	a.Vector("sgd.velocity", s.velocity)
}
