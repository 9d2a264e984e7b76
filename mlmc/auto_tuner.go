package mlmc

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/internal/archive"
)

// A tuner is Auto at work. It changes its plan in place, between two steps.
type tuner struct {
	r       *runner
	plan    *plan
	theory  *plan // Truncated with the oracle's own rates
	batch   int
	highest int // the bound on the top level

	cautious      bool // whether it keeps the steps steady: see opening and steady
	sizedByOthers bool // whether the user or a memory says how many replicates a step has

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
	// lateStretch lengthens the steps in the second half of a run, when noise
	// matters more than progress.
	lateStretch = 4
	// firstPhases is how many times the first phase fits into the budget.
	firstPhases = 64
)

// dropCaution makes Auto begin as [Truncated] with the oracle's own rates, and take every
// allocation as it is, however few draws a step has. That suits MICE, which takes as many
// draws as its error calls for. The first release did so in every run.
func (t *tuner) dropCaution() error {
	t.cautious = false
	return t.adopt(allocation{kind: byTheory})
}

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

// refresh plans the next phase, by a pilot at x if it can, for the method that is in use.
func (t *tuner) refresh(x []float64, method Method) error {
	r := t.r
	length, horizon := t.phase()
	before := r.spent
	defer func() { t.spent += r.spent - before }()
	t.next, t.sizedByOthers = before+length, method.Adaptive || t.batch > 0
	step := r.stepSamples()
	if float64(before) > 0.45*float64(r.budget) {
		step *= lateStretch
	}
	if t.cautious { // the step then decides what a pilot must reach
		t.step = step
	}
	samples := min(pilotShare*float64(length), 4096*float64(r.hints.Step))
	if t.chosen.kind == byNoBias {
		alike, err := t.levelsStillAlike(x, samples/8)
		if err != nil || alike {
			return cmp.Or(err, t.adopt(t.chosen))
		}
		t.chosen.kind, samples = byPlain, samples-float64(r.spent-before)
	}
	f, corrected, err := t.pilot(x, samples)
	switch {
	case err != nil:
		return err
	case f == nil:
		return t.goOnWithoutPilot(length)
	}
	if t.step = step; !r.former && t.top == 0 && f.levelsAlike() {
		return t.adopt(allocation{kind: byNoBias})
	}
	chosen, loss := t.choose(f, length, float64(horizon))
	chosen = t.orSquared(t.steady(chosen), loss, corrected, float64(horizon))
	if err := t.adopt(chosen); err != nil {
		return err
	}
	if chosen.kind != bySquared {
		t.top = t.plan.top()
	}
	return nil
}

func (t *tuner) adopt(a allocation) error {
	p, err := t.sizedPlan(a)
	if err == nil {
		t.chosen, *t.plan = a, *p
	}
	return err
}

func (t *tuner) sync(a *archive.Archive) {
	a.Setting("bounds of auto", fmt.Sprintf("level %d, batch %d", t.highest, t.batch))
	chosen := t.chosen
	a.Index("auto.kind", (*int)(&chosen.kind), int(byNoBias))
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
