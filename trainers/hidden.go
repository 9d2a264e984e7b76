package trainers

import (
	"fmt"

	"github.com/nestgrad/nestgrad/internal/embedding"
	"github.com/nestgrad/nestgrad/mlmc"
)

// warnOfHidden warns of a wrapper that hides a method without which training goes wrong.
func (r *run) warnOfHidden() {
	warn := func(found bool, method, effect string) {
		if !found && embedding.Holds(r.problem, method, "Sample") {
			r.warnings = append(r.warnings, fmt.Sprintf("%T hides the method %s of the problem within it, so %s; "+
				"give it a method Unwrap() mlmc.Oracle that returns that problem", r.problem, method, effect))
		}
	}
	_, found := mlmc.As[Initializer](r.problem)
	warn(found || r.Start != nil, "Init", "the run began with all parameters at zero, from where a network cannot learn")
	_, found = mlmc.As[mlmc.FiniteSum](r.problem)
	warn(found, "Terms", "every draw was told to take the first term of the sum")
	_, found = mlmc.As[Projection](r.problem)
	warn(found || r.Projection != nil, "Project", "nothing kept the parameters where that problem needs them")
	_, found = mlmc.As[mlmc.Namer](r.problem)
	warn(found || r.WeightDecay == 0, "NamedParams", "Config.WeightDecay also shrank any parameters that are not the network's")
}
