package mlmc

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/archive"
)

// A rota removes two kinds of noise from the steps of a guided run, and leaves their mean as it
// is. Each level's draws carry on their shuffled pass from one step to the next. And a scheme that
// picks its levels at random gets each case in its expected number, rounded up or down at random,
// so the frequent levels have fixed counts.
type rota struct {
	done, doneNext [mostKinds]int64 // the draws from each level's passes, before and after the step
	step           plan
}

// mostRotaDraws bounds a step, whose list of draws is held in memory. A larger one has little noise anyway.
const mostRotaDraws = 1 << 20

// next returns the plan of the runner's current step, whose single replicate stands for a batch
// of p. It is false for plain draws, for a scheme of the user's, and for a huge batch.
func (t *rota) next(r *runner, p *plan) (*plan, bool) {
	if r.search == NoSearch || p.batch > mostRotaDraws || p.pick == anyRungs {
		return nil, false
	}
	t.step, t.doneNext = plan{rungs: t.step.rungs[:0], ladder: p.ladder}, t.done
	stream := r.series(r.step).Stream()
	offset := stream.Float64()
	for i, on := range p.rungs {
		pass := kindOf(on.level, on.coupled)
		if on.count = p.drawsInStep(i, offset); p.ladder != nil { // each draw has the lowest level, and the ladder has the weights
			pass, on.weight = 0, 1
		}
		on.weight /= float64(p.batch)
		on.passes, on.done = root(r.seed, usePasses).Child(uint64(pass)), t.doneNext[pass]
		if t.doneNext[pass] += on.count; on.count > 0 {
			t.step.rungs = append(t.step.rungs, on)
		}
	}
	return &t.step, true
}

// drawsInStep returns the draws that a batch has on the i-th rung, by systematic sampling with a
// uniform offset.
func (p *plan) drawsInStep(i int, offset float64) int64 {
	reaching := func(i int) int64 { // the replicates whose case is the i-th or a later one
		if i == len(p.cases) {
			return 0
		}
		return min(p.batch, int64(math.Floor(offset+float64(p.batch)*p.cases[i].reach)))
	}
	switch {
	case p.pick == everyRung:
		return p.batch * p.rungs[i].count
	case p.pick == oneRung || p.ladder != nil:
		return reaching(i) - reaching(i+1)
	}
	return reaching(i)
}

// advance notes that the step was drawn.
func (t *rota) advance() { t.done = t.doneNext }

func (t *rota) sync(a *archive.Archive) { a.Counts("passes.draws", t.done[:]) }
