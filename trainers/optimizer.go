package trainers

import (
	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/mlmc"
)

// An Optimizer turns gradients into moves of the parameters: [SGD], [Adam] or [BGO].
// It holds settings only, so one value can serve many runs.
type Optimizer interface {
	// plan returns the optimizer's part in the run that c describes. An optimizer that
	// decides more of a run than its moves changes c.
	plan(problem mlmc.Oracle, c *Config) (optimizerPlan, error)
}

// An optimizerPlan is what an optimizer says of itself before a run begins.
type optimizerPlan struct {
	name  string  // for the result and the checkpoint
	noise float64 // see [mlmc.Setup].Noise
	// start returns the optimizer at work and its learning rate, for a run that stands at x.
	start func(sampler *mlmc.Sampler, x []float64) (stepper, float64, error)
}

type stepper interface {
	// step moves x against grad. Steps count from 1.
	step(x, grad []float64, rate float64, step int64)
	sync(a *archive.Archive)
}
