package mlmc

import (
	"cmp"
	"errors"
)

// Squared needs no levels. When the outer function is a squared error, the bias
// of a mean of M inner samples is their variance over M, which they can estimate
// themselves (Goda and Kitade, section 3). Squared takes the mean of Batch draws
// with that correction, and so estimates ∇F itself.
//
// The oracle must be [Spec].Correctable.
type Squared struct {
	Level int // sets M, as it does for [Plain]; the default is 1, the least
	Batch int // draws in a step; see [Scheme]
}

func (s Squared) start(r *runner) (memory, error) { return startFresh(s, r) }

func (s Squared) plan(r *runner) (*plan, error) {
	if !r.spec.Correctable {
		return nil, errors.New("the squared estimator needs a problem whose only bias is that of an inner mean under a squared error, " +
			"such as IV regression; use auto or a multilevel scheme for this one")
	}
	level := cmp.Or(s.Level, 1)
	p, err := newPlan(r, "squared", level, level)
	if err != nil {
		return nil, err
	}
	p.rungs[0], p.unbiased = r.correctedRung(level), true
	return p, p.setBatch(r, s.Batch)
}

func (r *runner) correctedRung(level int) rung {
	on := r.rung(level, false)
	on.corrected = true
	return on
}
