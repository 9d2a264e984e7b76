package mlmc

import (
	"errors"
	"fmt"
	"math"
)

// An Oracle is a problem to minimize. It computes draws, which are random estimates of the objective and
// its gradient at a given level of accuracy.
//
// Package losses has ready-made oracles, and [FromFunc] makes one from a function. Implement the interface
// yourself to compute many draws at once, or to add optional methods such as that of [Hinter].
type Oracle interface {
	// Spec describes the problem. It always returns the same value.
	Spec() Spec

	// Cost returns the number of samples, that is of inner evaluations such
	// as rows or time steps, in one draw. It is at least 1.
	Cost(level int, coupled bool) int64

	// Sample adds the draws' gradients at x to grad, each times its weight,
	// and returns the same weighted sum of their losses. If grad is nil, only
	// the loss is wanted.
	//
	// The result must depend on x and the draws alone, and Sample must change
	// neither. Unless the oracle is a [Forker], Sample is called from several
	// goroutines at once.
	Sample(grad, x []float64, draws []Draw) (loss float64, err error)
}

// A Draw asks an oracle for one random estimate of the loss and its gradient.
//
// Most oracles need only Level, Coupled, Key and Weight, and [FromFunc] applies the Weight for you. An oracle
// gets the other fields only if it asks for them in its [Spec], or is a [FiniteSum].
type Draw struct {
	// Level is l, which selects the approximation F^l. A higher level costs more and has less bias.
	Level int
	// Coupled asks for the result at this level minus the result at the level below, both from the same
	// random numbers. That difference Δψ_l has the mean ∇F^l − ∇F^(l−1), while an uncoupled draw ψ_l has
	// the mean ∇F^l. A draw at level 0 is never coupled.
	Coupled bool
	// Corrected asks for an estimate with mean ∇F from the samples of ψ_l. It is
	// set only above level 0, never with Coupled, and only if [Spec].Correctable.
	Corrected bool
	// Search asks an oracle with [Guidance] to aim the draw's inner samples.
	Search Search
	// Key is the source of all of the draw's randomness.
	Key Key
	// Weight multiplies the gradient and the loss.
	Weight float64
	// Term is the term of a [FiniteSum] to evaluate, the outer sample of a draw with a
	// Search, or the number of a draw with Passes. Otherwise it is 0.
	Term int
	// Passes, if it is not 0, names an endless series of shuffled passes over the oracle's data.
	// Term counts the draws of this level that came from it before. See [Spec].Passes.
	Passes Key
	// Ladder, if set, asks for all levels up to Level from the samples of ψ_l, at
	// its cost. The draw is then not coupled. Only an oracle whose [Spec] has
	// Ladders or Shared gets one.
	Ladder *Ladder
}

// A Ladder weights the levels within one draw. The samples of level L split into
// 2^(L−l) draws of level l; with D_l the mean of their Δψ_l, or of their ψ_l at
// the base, the draw gives the sum of Weights[l−Base]·D_l from Base to L.
type Ladder struct {
	Base    int
	Weights []float64
}

// A Spec holds the fixed facts of a problem.
type Spec struct {
	// Dim is the number of parameters.
	Dim int
	// MaxLevel is the highest level that the oracle can compute, at most
	// [HighestLevel]. An ordinary expectation has level 0 alone.
	MaxLevel int
	// Rates are what theory says of the levels. Rates left at 0 count as 1.
	Rates Rates
	// Correctable says that the oracle can remove the bias of a single level,
	// as it can when the outer function is a squared error: see [Squared].
	Correctable bool
	// Ladders says that the oracle can compute a draw with a [Ladder], as every
	// nested objective can. [Roulette].Shared asks for such draws.
	Ladders bool
	// Shared says that a draw gives all lower levels for free, from its own
	// samples. [Roulette] then uses a [Ladder], and [Auto] chooses it.
	Shared bool
	// Passes says that a draw is a batch from a data set, and asks a [Sampler] to number its draws
	// by [Draw].Passes and Term, so that the oracle can use all the data once before any of it
	// twice. Other draws, such as those of [Evaluate], have no number and are independent.
	Passes bool
	// ValuesOnly says that the oracle has no gradients. Only [Perturbed] can then
	// estimate them, and it is the default.
	ValuesOnly bool
	// Guidance is set if the oracle can search for the inner samples that matter.
	Guidance Guidance
	// Chunk is the number of samples that is worth handing to a worker: some
	// tens of microseconds of work. The default is 1024.
	Chunk int64
	// ForkBytes is the least memory that a worker needs to compute draws. It may be left at 0, and
	// serves only to refuse a run that cannot fit.
	ForkBytes int64
}

// HighestLevel bounds the levels of every oracle.
const HighestLevel = 30

// Rates say how fast the levels of a problem improve, and how fast their cost grows. Formulas call them
// a, b, c and d. MLMC works best if b > c. [Diagnose] measures them.
type Rates struct {
	Bias     float64 // a: the bias of level l falls as 2^(−a·l)
	Variance float64 // b: the variance of Δψ_l falls as 2^(−b·l)
	Cost     float64 // c: the cost of a draw grows as 2^(c·l)
	// Smoothness is d: the Lipschitz constant of E Δψ_l falls as 2^(−d·l).
	Smoothness float64
}

// A Forker is an oracle that needs scratch space. Each worker gets a fork of
// its own and never calls it concurrently.
//
// A type that embeds a Forker and overrides its Sample needs a Fork of its own to use
// more than one worker, unless it embeds one of this module's problems: see [As].
type Forker interface {
	Fork() (Oracle, error)
}

// A FiniteSum is an oracle with one level whose objective is the mean of Terms
// deterministic terms. Its draws are told their term and sampled without
// replacement, so Terms of them give the exact gradient.
type FiniteSum interface {
	Terms() int
}

// An Exact oracle can compute its objective without sampling.
type Exact interface {
	// Objective returns F(x), or false if this instance has no closed form.
	Objective(x []float64) (value float64, ok bool)
}

// validate checks what an oracle says about itself.
func validate(o Oracle) error {
	if o == nil {
		return errors.New("there is no problem to solve: the oracle is nil")
	}
	s := o.Spec()
	switch {
	case s.Dim < 1:
		return fmt.Errorf("the oracle's Spec has Dim %d; a problem needs at least one parameter", s.Dim)
	case s.MaxLevel < 0 || s.MaxLevel > HighestLevel:
		return fmt.Errorf("the oracle's Spec has MaxLevel %d; it must be from 0 to %d", s.MaxLevel, HighestLevel)
	case s.Chunk < 0 || !nonNegative(s.Rates.Bias, s.Rates.Variance, s.Rates.Cost, s.Rates.Smoothness):
		return errors.New("the oracle's Spec has a negative or non-finite rate or chunk; leave what is unknown at 0")
	case s.Guidance.offered() && (s.Guidance.Terms < 1 || min(s.Guidance.Quick, s.Guidance.Thorough) < 0 || !s.Ladders || s.Correctable):
		return fmt.Errorf("the oracle's Spec has the Guidance %+v; it needs at least one term, no negative cost and Ladders, "+
			"and its mirrored samples are not Correctable", s.Guidance)
	}
	if _, finite := As[FiniteSum](o); s.Passes && (finite || s.Guidance.offered()) {
		return errors.New("the oracle's Spec has Passes, but the draws of a FiniteSum or with Guidance are told their terms already; leave it false")
	}
	for level := range s.MaxLevel + 1 {
		if o.Cost(level, false) < 1 || o.Cost(level, level > 0) < 1 {
			return fmt.Errorf("the oracle's Cost at level %d is below 1; every draw costs at least one sample", level)
		}
	}
	if sum, ok := As[FiniteSum](o); ok && (sum.Terms() < 1 || s.MaxLevel > 0) {
		return fmt.Errorf("the finite sum has %d terms and %d levels; it needs at least one term and exactly one level",
			sum.Terms(), s.MaxLevel+1)
	}
	return nil
}

// nonNegative reports whether all values are finite and at least 0.
func nonNegative(values ...float64) bool {
	for _, v := range values {
		if !(v >= 0) || math.IsInf(v, 1) {
			return false
		}
	}
	return true
}
