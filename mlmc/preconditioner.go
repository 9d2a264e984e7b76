package mlmc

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
	// Condition estimates the ratio of H's greatest eigenvalue to its least positive one, or
	// is 0. A run that cannot use the preconditioner warns if that ratio is large.
	Condition float64
}
