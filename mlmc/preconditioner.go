package mlmc

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
)

// A Preconditioned oracle knows coordinates in which its objective is about equally curved in
// all directions. Package trainers lets the optimizer work in those.
type Preconditioned interface {
	// Preconditioner returns those coordinates for one run, in which some parameters may be
	// frozen. It returns nil if the parameters themselves serve as well.
	Preconditioner(frozen []Param) *Preconditioner
}

// A Preconditioner is a matrix S for which Sᵀ·H·S is near a multiple of the identity, where H
// is the objective's Hessian. An optimizer is given the gradient Sᵀ·g, and its move u changes
// the parameters by S·u. The parameters therefore keep their meaning, and so do the estimates of
// their gradient. Any smoothness in the oracle's [Hints] must hold in the new coordinates too.
type Preconditioner struct {
	// Size is the number of parameters that S acts on. They are the first ones.
	Size int
	// Gradient replaces g by Sᵀ·g, and Move replaces u by S·u. Both get Size values.
	Gradient, Move func(v []float64)
	// Least is a positive lower bound on ‖Sᵀ·g‖/‖g‖, or 0 for 1. It keeps a tolerance true of g itself.
	Least float64
	// Condition estimates the ratio of H's greatest eigenvalue to its least positive one, or
	// is 0. A run that cannot use the preconditioner warns if that ratio is large.
	Condition float64
	// At, if it is set, is told the parameters before each step, so that S can change with them.
	At func(x []float64)
}

// Precondition makes [MICE] measure gradients and their errors by ‖Sᵀ·g‖/Least, which is never
// below ‖g‖. By the plain norm, a gradient along a valley would be lost in the noise across it.
// The estimates are still those of g. Call Precondition before the first estimate.
func (s *Sampler) Precondition(p *Preconditioner) {
	m, ok := s.memory.(*mice)
	if !ok {
		return
	}
	white, least := make([]float64, p.Size), cmp.Or(p.Least, 1)
	m.set.squaredNorm = func(g []float64) float64 {
		copy(white, g)
		p.Gradient(white)
		return floats.Dot(white, white)/(least*least) + floats.Dot(g[p.Size:], g[p.Size:])
	}
}
