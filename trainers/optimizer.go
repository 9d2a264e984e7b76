package trainers

import (
	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/mlmc"
)

// An Optimizer turns gradients into moves of the parameters: [SGD], [Adam] or [BGO].
// It holds settings only, so one value can serve many runs.
type Optimizer interface {
	name() string
	// start returns the optimizer at work and its learning rate.
	start(dim int, hints mlmc.Hints, method mlmc.Method) (stepper, float64, error)
}

type stepper interface {
	// step moves x against grad. Steps count from 1.
	step(x, grad []float64, rate float64, step int64)
	sync(a *archive.Archive)
}
