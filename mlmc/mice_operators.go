package mlmc

import (
	"cmp"
	"fmt"
	"math"
)

// memberUpkeep is the work of carrying a member through a step, in
// evaluations: C_aggr/C_∇ in eq. 36. It is a constant and not a measured
// time, so that no decision depends on the clock.
const memberUpkeep = 0.1

// factors multiply the work of the operators in eq. 37. That of a forbidden one is 0.
type factors struct{ drop, clip, restart float64 }

func (s MICE) factors() factors {
	unless := func(forbidden bool, factor float64) float64 {
		if forbidden {
			return 0
		}
		return factor
	}
	return factors{
		drop:    unless(s.NoDrop, cmp.Or(s.DropFactor, 2.0/3)),
		clip:    unless(s.NoClip, 1),
		restart: unless(s.NoRestart, cmp.Or(s.RestartFactor, 1)),
	}
}

// String is part of the checkpoint format.
func (f factors) String() string {
	return fmt.Sprintf("drop %.6g, clip %.6g, restart %.6g", f.drop, f.clip, f.restart)
}

// A choice is an operator and what it would cost.
type choice struct {
	operator Operator
	first    int     // the oldest member that stays
	work     float64 // evaluations to add
	score    float64 // the same with upkeep, times its factor
}

// choose picks the operator for the newest member, which has just been added
// with its pilot (algorithm 3).
func (m *mice) choose() choice {
	set := &m.set
	if len(set.members) == 1 {
		return choice{operator: Restart}
	}
	target := m.target(set.resample())
	best, room := m.cheapest(target), m.room()
	if best.work <= room {
		return best
	}
	// The limit does not allow the target. Take the operator that comes nearest.
	newest := set.newest().own
	loosest := max(set.rmse(), math.Sqrt(newest.variance()/float64(newest.n)))
	return m.cheapest(relax(target, loosest, func(t float64) bool { return m.cheapest(t).work <= room }))
}

// repeats returns how many times the work of a Drop counts.
//
// A full set on a finite sum can seldom be clipped, so it either restarts or drops at every
// step. Each of those drops draws a longer difference anew. One of them is nearly always cheaper
// than a pass over all terms, while together they cost many passes. So a drop stands for all
// since the last point that was kept, and their work has grown from nothing to its own.
// The paper restarts a full set at once, which is dearer if the cap is low.
func (m *mice) repeats() float64 {
	members := m.set.members
	if len(members) <= m.maxSet || m.r.terms == 0 || m.r.former {
		return 1
	}
	return float64(m.set.newest().step-members[len(members)-3].step) / 2
}

// cheapest returns the operator that reaches the target error with the least
// work (eq. 37).
func (m *mice) cheapest(target float64) choice {
	set := &m.set
	size := len(set.members)
	n := m.needs.of(set, size-1)
	n.members[0].least = float64(m.restartSize())
	// Even a forbidden restart is the last resort of a full set.
	best := choice{operator: Restart, first: size - 1, work: n.work(target), score: math.Inf(1)}
	consider := func(operator Operator, first int, n *needs, factor float64) {
		if len(n.members) > m.maxSet {
			return
		}
		work := n.work(target)
		if score := factor * (work + memberUpkeep*float64(len(n.members))); score < best.score {
			best = choice{operator, first, work, score}
		}
	}

	if m.factors.restart > 0 {
		consider(Restart, size-1, n, m.factors.restart)
	}
	consider(Add, 0, m.needs.of(set, 0), 1)
	if size > 2 && m.factors.drop > 0 { // the first member is never dropped
		n = m.needs.of(set, 0)
		n.members = n.members[:size-2]
		n.add(m.skipping)
		consider(Drop, 0, n, m.factors.drop*m.repeats())
	}
	for first := size - 2; first > 0 && m.factors.clip > 0; first-- {
		if set.terms == 0 { // Clip A: any member may become the first
			consider(Clip, first, m.needs.of(set, first), m.factors.clip)
		} else if set.members[first].own.n == set.terms { // Clip B: the last exact one
			consider(Clip, first, m.needs.of(set, first), m.factors.clip)
			break
		}
	}
	return best
}
