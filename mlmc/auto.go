package mlmc

import "cmp"

// Auto is the default scheme. It measures the problem during the run, and chooses the scheme and the levels
// that suit it. You need not know the problem's [Rates].
//
// At the start, and again whenever the samples spent have doubled, Auto takes a pilot: a few draws that
// measure the mean and the variance of each level at the current point. Auto then chooses among [Plain],
// [Vanilla] and [Truncated]. It takes the scheme, the lowest level and the shares of the levels that give the
// least variance for their cost. If a step of Truncated would have few draws, they might all be differences,
// so Auto takes a [Roulette] over the same levels instead.
//
// Auto raises the top level as long as the remaining bias outweighs the noise that the run will end with.
// Once a pilot has called for a top level, Auto never lowers it. Unless Batch is set, steps are four times as
// large in the second half of the budget.
//
// Pilots take at most a tenth of the budget. Until the run can afford a pilot, the top level rises from 0 to
// the level at which one draw is as large as a step. Meanwhile a problem that is [Hints].Pooled takes plain
// draws at the top level, and any other problem takes all levels up to it. [MICE] sizes each step by its
// error and needs neither precaution, so under MICE, Auto begins as Truncated with the oracle's own rates.
//
// Some problems need no pilot:
//
//   - On a problem that has one level, or is [Hints].Unbiased, Auto is Plain at level 0.
//   - On a problem that is [Spec].Correctable, Auto is [Squared].
//   - If the lower levels are free ([Spec].Shared), Auto is Roulette.
//   - Guided draws ([Guidance]) get a Roulette whose levels share one search.
//   - A problem that is [Hints].Plain has made the choice itself.
//
// [Sampler.Method] tells what Auto chose, and so does the result of trainers.Train.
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
