package mlmc

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// MICE is a memory that keeps the gradient's error in proportion to the gradient. It reuses the samples of
// earlier steps, and draws only as many new ones as that accuracy needs. Use it on a smooth problem that you
// want to solve to high accuracy, or to stop a run at a tolerance.
//
// It is the multi-iteration stochastic estimator of Carlon, Espath, Lopez and Tempone, and works around any
// scheme v. It keeps some earlier points x_0, …, x_k, called its index set, and estimates the gradient at the
// newest point as
//
//	mean of M_0 samples v(x_0) + Σ_l mean of M_l samples v(x_l) − v(x_(l−1)),
//
// where both terms of a difference use the same keys. At each step MICE picks the [Operator] on the set that
// needs the least work, and adds samples where they help most until
//
//	error ≤ ε/(1+ε) · ‖estimate‖.
//
// The error is then at most ε times the true gradient, so the optimizer can keep a constant learning rate. On
// a finite sum, a pass over all terms confirms a stop at the tolerance, unless that pass would cost more than
// the run so far.
type MICE struct {
	// Of is the scheme. The default is [Auto]. Its batch plays no part.
	Of Scheme
	// Epsilon is the relative error ε. The default is what the optimizer
	// tolerates ([Setup].Noise): as in the paper, √(1/3) for SGD and 1 for Adam.
	Epsilon float64
	// Pilot is the least number of replicates for a new point. A restart takes
	// at least ten times as many. The default is 5, or 40 if the scheme picks
	// its levels at random, or more if the [Hints] ask for it, by Pilot or by a
	// TermSmoothness far above Smoothness.
	Pilot int
	// MaxSet caps the size of the index set; a full set is clipped or
	// restarted. Each member holds 13 vectors. The default is as many as fit in
	// 1 GiB, but at most 100 unless NoRestart is set.
	MaxSet int
	// StepLimit bounds the samples that error control may ask for in one step.
	// The default is [Hints].StepLimit, and a negative value means no limit.
	// It also caps a restart's least size, but the least pilot is drawn regardless.
	StepLimit int64
	// RestartOnly forgets all earlier points at every step. That is the paper's
	// SGD-A: plain sampling whose batch grows to meet the same error.
	RestartOnly bool

	// NoDrop, NoClip and NoRestart each forbid an [Operator]. With all three,
	// every point stays in the set: the paper's vanilla MICE. MICE restarts even
	// so to confirm a stop, and when the set is full and nothing else makes room.
	NoDrop, NoClip, NoRestart bool
	// DropFactor and RestartFactor multiply the work of Drop and Restart when the
	// operators are compared, so that a factor below 1 favours a small set. They
	// are δ_drop and δ_rest in the paper's eq. 37. The defaults are 2/3 and 1.
	DropFactor, RestartFactor float64
	// NoResampling takes the estimate's norm as it is. By default MICE resamples
	// the estimate, and takes a low norm for its error bound and a high one for
	// its stop, which is more cautious and takes a few more samples.
	NoResampling bool
}

// An Operator is a change that MICE makes to its index set.
type Operator int

// The operators. Each also adds the current point to the set.
const (
	NoOperator Operator = iota // the estimator is not MICE
	Add                        // keep all earlier points
	Drop                       // forget the previous point
	Restart                    // forget all earlier points
	Clip                       // forget the oldest points
)

// String returns the operator's name in lower case, or "" for NoOperator.
func (o Operator) String() string {
	if o < Add || o > Clip {
		return ""
	}
	return [...]string{Add: "add", Drop: "drop", Restart: "restart", Clip: "clip"}[o]
}

const (
	// lotteryPilot is the least pilot of a scheme with random levels. Five
	// replicates often all fall on the lowest, and then show almost no variance.
	lotteryPilot = 40
	// restartPilots is the least size of a restart, in pilots.
	restartPilots = 10
	// memberVectors is the number of vectors that a member of the set holds.
	memberVectors = 1 + 2*(1+partitions)
	// stepVectors is the number of vectors beside the set: two tables of resamples, the partitions
	// that they leave out, a tally and one for scratch.
	stepVectors = 2*(resamples+1) + partitions + (1 + partitions) + 1
	// setBytes is the default bound on the index set's memory.
	setBytes = 1 << 30
)

func (s MICE) check() error {
	switch {
	case !nonNegative(s.Epsilon):
		return fmt.Errorf("MICE.Epsilon is %v; it must be positive, or 0 for the default", s.Epsilon)
	case s.Pilot != 0 && (s.Pilot < partitions || s.Pilot > mostDraws):
		return fmt.Errorf("MICE.Pilot is %d; a variance needs from %d to %d replicates", s.Pilot, partitions, mostDraws)
	case s.MaxSet < 0:
		return fmt.Errorf("MICE's largest set is %d; it must be positive, or 0 for the default", s.MaxSet)
	case !nonNegative(s.DropFactor):
		return fmt.Errorf("MICE.DropFactor is %v; it must be positive, or 0 for the default", s.DropFactor)
	case !nonNegative(s.RestartFactor):
		return fmt.Errorf("MICE.RestartFactor is %v; it must be positive, or 0 for the default", s.RestartFactor)
	case s.NoRestart && s.RestartOnly:
		return errors.New("MICE.NoRestart forbids the one operator that MICE.RestartOnly allows; set only one of them")
	}
	return nil
}

// largestSet returns the cap on the index set, for a problem of the given dimension.
func (s MICE) largestSet(dim int) int {
	fit := max(2, setBytes/(8*memberVectors*dim))
	switch {
	case s.RestartOnly:
		return 1
	case s.NoRestart:
		return cmp.Or(s.MaxSet, fit)
	}
	return cmp.Or(s.MaxSet, min(100, fit))
}

func (s MICE) start(r *runner) (memory, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	p, err := planOf(s.Of, r)
	if err == nil && r.tuner != nil {
		err = r.tuner.dropCaution()
	}
	if err != nil {
		return nil, err
	}
	m := &mice{
		r: r, plan: p, givenPilot: int64(s.Pilot), givenEpsilon: s.Epsilon,
		relativeError: relativeError(s.Epsilon, r.noise),
		maxSet:        s.largestSet(r.spec.Dim),
		factors:       s.factors(),
		limit:         max(0, cmp.Or(s.StepLimit, r.hints.StepLimit)),
		set:           indexSet{dim: r.spec.Dim, terms: r.terms, key: root(r.seed, useResampling), plainNorm: s.NoResampling},
	}
	m.replan()
	members := min(m.maxSet, 2) // from the second step on
	return m, r.checkRoom(float64(stepVectors+members*memberVectors), members)
}

// relativeError returns ε/(1+ε). If the user has given no ε, it takes the one that the optimizer
// tolerates. If that is 0 too, it takes the paper's ε for SGD.
func relativeError(given, tolerated float64) float64 {
	epsilon := cmp.Or(given, tolerated, math.Sqrt(1.0/3))
	return epsilon / (1 + epsilon)
}
