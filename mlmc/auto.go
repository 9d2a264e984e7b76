package mlmc

import "cmp"

// Auto is the default scheme. It needs no knowledge of the rates.
//
// At the start, and again whenever the samples spent have doubled, a pilot
// measures the mean and variance of each level at the current point. Auto then
// takes the scheme, the lowest level and the allocation with the least variance
// for their cost, among [Plain], [Vanilla] and [Truncated]. Where a step of Truncated
// would have few draws, and so might hold differences alone, it takes a [Roulette]
// over the same levels.
//
// Auto raises the top level while the bias that remains outweighs the noise that the
// run will be left with, and never lowers what a pilot has called for. Unless Batch is
// set, steps are four times as large in the second half of the budget.
//
// Pilots take at most a tenth of the budget. Until the run can afford one, the top
// level rises from 0 to that of a draw as large as a step. A problem that is
// [Hints].Pooled takes plain draws of that level, and any other the levels up to it.
// [MICE] sizes each step by its error and needs neither precaution: under it, Auto
// begins as Truncated with the oracle's own rates.
//
// Where there is no bias to find, there is no pilot. On a problem with one level, or
// one that is [Hints].Unbiased, Auto is Plain at level 0. On one that is [Spec].Correctable
// it is [Squared], and where the lower levels are free ([Spec].Shared) it is Roulette.
// Guided draws ([Guidance]) need no pilot either, and get a Roulette whose levels share one search.
// A problem that is [Hints].Plain has made the choice itself.
// [Sampler.Method] says what it chose.
type Auto struct {
	MaxLevel int // the top level never rises above it; 0 means no such bound
	Batch    int // as in the chosen scheme; see [Scheme]
}

func (s Auto) start(r *runner) (memory, error) { return startWatched(s, r) }

func (s Auto) plan(r *runner) (*plan, error) {
	if r.spec.MaxLevel == 0 {
		return Plain{Level: s.MaxLevel, Batch: s.Batch}.plan(r)
	}
	if r.search != NoSearch {
		return r.guidedPlan(s)
	}
	if (r.hints.Plain || r.hints.PlainLevel > 0) && !r.former {
		return Plain{Level: cmp.Or(s.MaxLevel, r.hints.PlainLevel), Batch: s.Batch}.plan(r)
	}
	if r.spec.Shared {
		return Roulette{MaxLevel: cmp.Or(s.MaxLevel, r.hints.Level), Batch: s.Batch}.plan(r)
	}
	theory, err := Truncated{MaxLevel: s.MaxLevel, Batch: s.Batch}.plan(r) // it also checks the settings
	switch {
	case err != nil:
		return nil, err
	case r.former:
	case r.hints.Unbiased:
		p, err := Plain{Batch: s.Batch}.plan(r)
		if err == nil {
			p.unbiased = true
		}
		return p, err
	case r.spec.Correctable:
		return Squared{Batch: s.Batch}.plan(r)
	}
	t := &tuner{
		r: r, plan: &plan{}, theory: theory, batch: s.Batch, cautious: true, sizedByOthers: s.Batch > 0, step: r.stepSamples(),
		highest: cmp.Or(s.MaxLevel, min(unbiasedTop, r.spec.MaxLevel)),
	}
	if r.tuner = t; r.former {
		return t.plan, t.dropCaution()
	}
	return t.plan, t.adopt(t.opening())
}
