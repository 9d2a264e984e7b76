package mlmc

import (
	"math"
)

const (
	// dropDiscount favours Drop, to keep the set small: δ_drop in eq. 37.
	dropDiscount = 2.0 / 3
	// memberUpkeep is the work of carrying a member through a step, in
	// evaluations: C_aggr/C_∇ in eq. 36. It is a constant and not a measured
	// time, so that no decision depends on the clock.
	memberUpkeep = 0.1
)

// A choice is an operator and what it would cost.
type choice struct {
	operator Operator
	first    int     // the oldest member that stays
	work     float64 // evaluations to add
	score    float64 // the same with upkeep and discount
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
	best := choice{operator: Restart, first: size - 1, score: math.Inf(1)}
	consider := func(operator Operator, first int, n *needs, discount float64) {
		if len(n.members) > m.maxSet {
			return
		}
		work := n.work(target)
		if score := discount * (work + memberUpkeep*float64(len(n.members))); score < best.score {
			best = choice{operator, first, work, score}
		}
	}

	n := m.needs.of(set, size-1)
	n.members[0].least = float64(m.restartSize())
	consider(Restart, size-1, n, 1)
	consider(Add, 0, m.needs.of(set, 0), 1)
	if size > 2 { // the first member is never dropped
		n = m.needs.of(set, 0)
		n.members = n.members[:size-2]
		n.add(m.skipping)
		consider(Drop, 0, n, dropDiscount*m.repeats())
	}
	for first := size - 2; first > 0; first-- {
		if set.terms == 0 { // Clip A: any member may become the first
			consider(Clip, first, m.needs.of(set, first), 1)
		} else if set.members[first].own.n == set.terms { // Clip B: the last exact one
			consider(Clip, first, m.needs.of(set, first), 1)
			break
		}
	}
	return best
}
