package mlmc

import "github.com/nestgrad/nestgrad/internal/archive"

// passes numbers the draws of a run on an oracle that has [Spec].Passes. Each kind of draw is
// counted by itself, from one step to the next and under every memory. A nil *passes numbers nothing.
type passes struct {
	key   Key
	taken [mostKinds]int64
}

// take sets aside the numbers of a job's draws. The result numbers them.
func (p *passes) take(j *job) *passes {
	if p == nil || !j.inPasses {
		return nil
	}
	before := *p
	var counts [mostKinds]int64
	j.plan.countDraws(counts[:], j.span)
	p.skip(j.plan, counts[:])
	return &before
}

// skip moves on by so many draws on each rung of a plan.
func (p *passes) skip(on *plan, counts []int64) {
	for i := 0; p != nil && i < len(on.rungs); i++ {
		p.taken[on.kindOfDraws(&on.rungs[i])] += counts[i]
	}
}

// number gives a draw its place, if so many draws of its kind come before it.
func (p *passes) number(d *Draw, ahead int64) {
	if p != nil {
		kind := kindOf(d.Level, d.Coupled)
		d.Passes, d.Term = p.key.Child(uint64(kind)), int(p.taken[kind]+ahead)
	}
}

// numberAll gives the next draws their places, and moves on by them.
func (p *passes) numberAll(draws []Draw) {
	for i := 0; p != nil && i < len(draws); i++ {
		p.number(&draws[i], 0)
		p.taken[kindOf(draws[i].Level, draws[i].Coupled)]++
	}
}

func (p *passes) sync(a *archive.Archive) {
	if a.Option("order", p != nil, "shuffled passes"); p != nil {
		a.Counts("passes.draws", p.taken[:])
	}
}
