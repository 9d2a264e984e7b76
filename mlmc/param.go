package mlmc

import (
	"fmt"
	"slices"
)

// A Param names the Size values of the parameter vector that begin at Offset.
type Param struct {
	Name         string // dots part its components, as in "head.0.weight"
	Offset, Size int
}

// A Namer is an oracle that names the parameters of its model, so that they can be frozen.
// Values that it leaves without a name are the problem's own, such as a hedge's price.
// Weight decay leaves those alone.
type Namer interface {
	NamedParams() []Param
}

// Freeze makes the sampler treat some parameters as constants. Their gradient is zero in
// every draw, so it counts in neither a variance, an error nor a tolerance, and [Perturbed]
// does not move them. Call Freeze before the first estimate.
func (s *Sampler) Freeze(params []Param) error {
	for _, p := range params {
		if p.Offset < 0 || p.Size < 0 || p.Size > s.r.spec.Dim-p.Offset {
			return fmt.Errorf("the parameter %q has %d values from offset %d, which do not lie within the problem's %d",
				p.Name, p.Size, p.Offset, s.r.spec.Dim)
		}
	}
	s.r.queue.frozen = slices.Clone(params)
	return nil
}

// clearFrozen sets the frozen parameters' part of a vector to zero, unless the vector is nil.
func (q *queue) clearFrozen(v []float64) {
	if v == nil {
		return
	}
	for _, p := range q.frozen {
		clear(v[p.Offset:][:p.Size])
	}
}
