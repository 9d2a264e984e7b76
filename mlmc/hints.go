package mlmc

import (
	"cmp"
	"math"
)

// Hints are a problem's suggestions for the settings that a user leaves at
// zero. Every hint is optional.
type Hints struct {
	// Budget is the number of samples for a whole run. The default is 1e6.
	Budget int64
	// Step is the number of samples for one step. The default is 256.
	Step int64
	// Level is the top level of the truncated schemes. The default is 10, or
	// the oracle's highest if that is lower.
	Level int
	// Pilot is the least number of samples from which MICE should estimate a
	// variance. Heavy tails, and a high fixed cost per call, ask for more than
	// the default: 20, or 5 for a [FiniteSum].
	Pilot int64
	// StepLimit bounds the samples of one MICE step. Networks set it, because
	// their gradient is so noisy that MICE would spend a run on a few steps.
	StepLimit int64
	// ExactCost is the samples that the Objective of an [Exact] oracle is worth, such as the rows of
	// its table. The check at the end of a short run then does without it.
	ExactCost int64

	// Unbiased says that every level has the objective's own gradient as its mean, as
	// under a linear outer function. [Auto] then takes level 0 alone.
	Unbiased bool
	// Pooled says that a draw's samples are one sample of the whole problem, with no outer
	// sample that they share. A draw of twice the size then has about half the variance,
	// so [Auto] spends a step on one large draw.
	Pooled bool
	// Plain says that plain draws of PlainLevel were measured to train faster than any scheme with
	// several levels. [Auto] then takes those, or plain draws of its MaxLevel if it has one. A PlainLevel
	// above 0 says the same by itself.
	Plain      bool
	PlainLevel int

	// Isotropic asks an optimizer to scale all coordinates of a step alike, as Adam then does. A
	// problem sets it if it projects to the nearest point of a set other than a box: a step that is
	// not parallel to the gradient would come to rest at the wrong point of the set's edge.
	Isotropic bool

	// Rate is a good first learning rate for Adam. The default is 0.01.
	Rate float64
	// WeightDecay is a decay of the weights that goes with Adam at that rate. The default is none.
	WeightDecay float64
	// Warmup is the number of steps over which the default schedule raises the rate from 0, unless
	// a tenth of the budget is spent sooner. The default is none.
	Warmup int64
	// Perturbation is a change in one parameter that is small, but shows in the
	// values: see [Perturbed]. The default is 0.1.
	Perturbation float64
	// Scale is the objective's order of magnitude. The default is 1.
	Scale float64
	// Smoothness bounds the Hessian of the objective: the constant L.
	Smoothness float64
	// TermSmoothness bounds the Hessian of each single term or draw.
	TermSmoothness float64
	// Convexity is the constant μ of strong convexity.
	Convexity float64
}

// steadyBatch returns L̂/L, the batch whose curvature is about the objective's. A
// smaller one mostly misses the rare steep terms, and now and then is thrown far
// by one.
func (h Hints) steadyBatch() int64 {
	if h.Smoothness == 0 {
		return 1
	}
	return int64(min(math.Ceil(h.TermSmoothness/h.Smoothness), mostDraws))
}

// batchSmoothness returns the L̂ to use for a mean of several terms: twice their
// expected smoothness, L + (L̂ − L)/batch, if that is lower.
func (h Hints) batchSmoothness(batch int64) float64 {
	if h.Smoothness == 0 {
		return h.TermSmoothness
	}
	return min(h.TermSmoothness, 2*(h.Smoothness+(h.TermSmoothness-h.Smoothness)/float64(batch)))
}

// A Hinter is an oracle that suggests how to train it.
type Hinter interface {
	Hints() Hints
}

// HintsOf returns an oracle's hints with the defaults filled in.
func HintsOf(o Oracle) Hints {
	var h Hints
	if hinter, ok := As[Hinter](o); ok {
		h = hinter.Hints()
	}
	h.Budget = cmp.Or(h.Budget, 1_000_000)
	h.Step = cmp.Or(h.Step, 256)
	h.Level = min(cmp.Or(h.Level, 10), o.Spec().MaxLevel)
	if _, finite := As[FiniteSum](o); !finite {
		h.Pilot = cmp.Or(h.Pilot, 20) // rougher variances mislead MICE's choice of operators
	}
	h.Rate = cmp.Or(h.Rate, 0.01)
	h.Perturbation = cmp.Or(h.Perturbation, 0.1)
	h.Scale = cmp.Or(h.Scale, 1)
	return h
}
