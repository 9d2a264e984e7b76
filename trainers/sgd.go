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

func (o SGD) plan(problem mlmc.Oracle, _ *Config) (optimizerPlan, error) {
	start := func(sampler *mlmc.Sampler, x []float64) (stepper, float64, error) {
		hints, method := mlmc.HintsOf(problem), sampler.Method()
		rate := 0.01 / hints.Scale
		if hints.Smoothness > 0 {
			rate = 1 / (hints.Smoothness + hints.TermSmoothness/method.Step)
		}
		s := &sgd{momentum: o.Momentum}
		if o.Momentum > 0 {
			s.velocity = make([]float64, len(x))
		}
		// Momentum lengthens a steady step by 1/(1 − Momentum).
		return s, cmp.Or(o.Rate, cmp.Or(method.Rate, rate)*(1-o.Momentum)), nil
	}
	return optimizerPlan{name: "sgd", start: start},
		cmp.Or(checkRange("learning rate", o.Rate, math.Inf(1)), checkRange("momentum", o.Momentum, 1))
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
