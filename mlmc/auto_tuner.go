package mlmc

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/internal/archive"
)

// A tuner is Auto at work. It changes its plan in place, between two steps.
type tuner struct {
	r       *runner
	plan    *plan
	batch   int
	highest int // the bound on the top level

	chosen  allocation
	step    float64 // the samples of a step, until the next pilot
	top     int     // the highest that a pilot has called for
	next    int64   // the samples at which the next pilot is due
	checked int64   // steps at whose start that was looked at
	spent   int64   // on pilots
}

const (
	// pilotShare is the part of a phase, from one pilot to the next, that its
	// pilot may take.
	pilotShare = 0.1
	// biasCaution multiplies the bias that a pilot finds. Pilots miss the tails that
	// make much of it, and a level too many costs far less than a level too few.
	biasCaution = 4
	// lateStretch lengthens the steps in the second half of a run, when noise
	// matters more than progress.
	lateStretch = 4
	// firstPhases is how many times the first phase fits into the budget.
	firstPhases = 64
	// A pilot has from fewestDraws to mostPilotDraws on a rung, in at most
	// pilotGroups groups.
	mostPilotDraws = 4096
	pilotGroups    = 64
)

// due reports whether a pilot should be drawn now. It is never so within a step
// that was interrupted.
func (t *tuner) due() bool {
	begins := t.checked <= t.r.step
	t.checked = t.r.step + 1
	return begins && t.r.spent >= t.next
}

// phase returns the samples from now to the next pilot, and from now to the end
// of the run or, without a budget, to that pilot.
func (t *tuner) phase() (length, horizon int64) {
	r := t.r
	if r.budget == math.MaxInt64 {
		length = max(r.spent, firstPhases*r.hints.Step)
		return length, length
	}
	left := r.budget - r.spent
	length = min(max(r.spent, r.budget/firstPhases), r.budget/4)
	if length > left*2/3 { // what would remain is not worth a pilot
		length = left
	}
	return length, left
}

// refresh draws a pilot at x and plans the next phase by it, for the method that is in use.
func (t *tuner) refresh(x []float64, method Method) error {
	r := t.r
	length, horizon := t.phase()
	before := r.spent
	t.next = before + length
	f, corrected, err := t.pilot(x, min(pilotShare*float64(length), 4096*float64(r.hints.Step)))
	if t.spent += r.spent - before; err != nil || f == nil {
		return err
	}
	// A draw must be a small part of a phase, or it would hardly ever come up.
	// A long one must be a far smaller part, as it keeps other workers waiting.
	highest, dearest := t.top, max(length/512, min(length/16, 1<<14))
	for highest < t.highest && r.cost(highest+1, true) <= dearest {
		highest++
	}
	if t.step = r.stepSamples(); float64(before) > 0.45*float64(r.budget) {
		t.step *= lateStretch
	}
	chosen, loss := t.choose(f, highest, float64(horizon), method.Adaptive || t.batch > 0)
	for level, s := range corrected {
		if l := s.variance * float64(r.cost(level+1, false)) / float64(horizon); l < loss {
			chosen, loss = allocation{kind: bySquared, base: level + 1}, l
		}
	}
	if err := t.adopt(chosen); err != nil {
		return err
	}
	if chosen.kind != bySquared {
		t.top = t.plan.top()
	}
	return nil
}

func (t *tuner) adopt(a allocation) error {
	p, err := a.scheme(t.batch).plan(t.r)
	if err != nil {
		return err
	}
	if t.batch == 0 && a.kind != byVanilla {
		p.batch = max(1, int64(math.Round(t.step/p.meanCost())))
	}
	t.chosen, *t.plan = a, *p
	return nil
}

// pilot measures as many levels as the samples allow, and the corrected draws of
// levels 1 and 2 if there are any. The profile is nil if it cannot reach level 2.
func (t *tuner) pilot(x []float64, samples float64) (f profile, corrected []spread, err error) {
	r := t.r
	rungs := func(levels int) float64 { return float64(2*levels + 1) }
	levels := 0
	for levels <= min(t.top+4, r.spec.MaxLevel) && float64(fewestDraws*r.cost(levels, levels > 0))*rungs(levels+1) <= samples {
		levels++
	}
	if levels <= min(2, r.spec.MaxLevel) {
		return nil, nil, nil
	}
	key, taken := root(r.seed, usePilot).Child(uint64(r.step)), uint64(0)
	measure := func(on rung) spread {
		if err != nil {
			return spread{}
		}
		taken++
		var m *moments
		m, err = r.measure(on, key.Child(taken), min(mostPilotDraws, int64(samples/rungs(levels))/on.cost), pilotGroups, x)
		return m.spread()
	}
	for level := range levels {
		l := levelProfile{plain: measure(r.rung(level, false))}
		if l.change = l.plain; level > 0 {
			l.change = measure(r.rung(level, true))
		}
		f = append(f, l)
	}
	for level := 1; r.spec.Correctable && level < min(3, levels); level++ {
		corrected = append(corrected, measure(r.correctedRung(level)))
	}
	return f, corrected, err
}

// choose returns the allocation with the least squared bias plus variance of
// the mean gradient over the horizon, and that sum. If someone else sizes the steps,
// a replicate must be a single draw, which rules out fixed numbers for each level.
func (t *tuner) choose(f profile, highest int, horizon float64, singleDraws bool) (best allocation, least float64) {
	r := t.r
	f, biasRate := f.extended(highest, r.spec.Rates)
	best, least = allocation{kind: byPlain, base: t.top}, math.Inf(1)
	// A large step should have many draws, for workers and ranks to share.
	dearestBase := max(r.stepSamples()/64, min(r.stepSamples(), 256))
	for top := t.top; top <= highest; top++ {
		bias := biasCaution * f.bias(top, r.spec.MaxLevel, biasRate)
		for base := 0; base <= top && (base == 0 || float64(r.cost(base, false)) <= dearestBase); base++ {
			for _, a := range t.allocations(f, base, top, singleDraws) {
				p, err := a.scheme(t.batch).plan(r)
				if err != nil || a.kind == byVanilla && p.meanCost() > 2*t.step {
					continue
				}
				if loss := bias*bias + f.work(p)/horizon; loss < least {
					best, least = a, loss
				}
			}
		}
	}
	return best, least
}

// extended carries a pilot's profile on to the highest level, and returns it with
// the rate of the bias. Small samples miss the tails, so a decay is believed
// only as far as theory agrees.
func (f profile) extended(highest int, theory Rates) (profile, float64) {
	last := len(f) - 1
	believed := func(theory float64, value func(int) float64) float64 {
		if fitted, ok := decay(max(1, last-4), last, value); ok {
			return min(theory, max(fitted, theory/2))
		}
		return theory
	}
	a := believed(theory.Bias, f.clearMean)
	b := believed(theory.Variance, func(level int) float64 { return f[level].change.variance })
	for level := 2; level <= max(last, highest); level++ {
		below := f[level-1]
		if level > last {
			f = append(f, levelProfile{plain: below.plain, change: spread{variance: below.change.variance * math.Exp2(-b)}})
		}
		l := &f[level]
		l.change.variance = max(l.change.variance, below.change.variance*math.Exp2(-theory.Variance-1))
		l.plain.variance = max(l.plain.variance, below.plain.variance/2)
		if !l.change.clear {
			l.change.mean = below.change.mean * math.Exp2(-a)
		}
	}
	return f, a
}

func (t *tuner) sync(a *archive.Archive) {
	a.Setting("bounds of auto", fmt.Sprintf("level %d, batch %d", t.highest, t.batch))
	chosen := t.chosen
	a.Index("auto.kind", (*int)(&chosen.kind), int(bySquared))
	a.Index("auto.base", &chosen.base, HighestLevel)
	a.List("auto.shares", &chosen.shares)
	a.Float("auto.step", &t.step)
	a.Index("auto.top", &t.top, t.highest)
	a.Int("auto.next", &t.next)
	a.Int("auto.checked", &t.checked)
	a.Int("auto.samples", &t.spent)
	if a.Restoring() && a.Err() == nil && chosen.kind != byTheory {
		if err := t.adopt(chosen); err != nil {
			a.Fail("auto's choice is not valid: %w", err)
		}
	}
}
