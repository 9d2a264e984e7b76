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
		consider(Drop, 0, n, dropDiscount)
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

// needs works out the sample sizes of one candidate for MICE's index set.
type needs struct {
	members []need
	terms   float64 // of a finite sum; else +Inf
	growth  float64 // the most that a size may be multiplied by
}

type need struct {
	variance float64
	cost     float64 // evaluations for a sample: 1 for the first member, else 2
	has      float64 // samples that are already paid for
	least    float64
	ratio    float64 // √(variance/cost), to which the optimal size is proportional
	size     float64 // the result
}

// of sets n to the members of s from first on, and returns n.
func (n *needs) of(s *indexSet, first int) *needs {
	n.members, n.terms, n.growth = n.members[:0], math.Inf(1), math.Inf(1)
	if s.terms > 0 {
		n.terms = float64(s.terms)
	}
	for i := first; i < len(s.members); i++ {
		n.add(s.part(i, first))
	}
	return n
}

func (n *needs) add(t *tally) {
	cost, variance := float64(min(2, len(n.members)+1)), t.variance()
	n.members = append(n.members, need{
		variance: variance, cost: cost, has: float64(t.n), least: float64(t.n), ratio: math.Sqrt(variance / cost),
	})
}

// work sets the sizes that reach the target error at the least cost, and
// returns the evaluations that they add.
//
// The optimum is M_l = k·√(V_l/c_l), with
//
//	k = Σ √(c_l·V_l) / (target² + Σ V_l/N)
//
// (eqs. 30 and 33, with N = ∞ for an expectation). A member that this would
// take past all N terms is exact and leaves both sums (algorithm 1).
func (n *needs) work(target float64) float64 {
	k := 0.0
	for before := -1; ; {
		var rootCosts, variances float64
		free := 0
		for _, m := range n.members {
			if m.has < n.terms && k*m.ratio < n.terms {
				rootCosts += m.cost * m.ratio
				variances += m.variance
				free++
			}
		}
		if free == before || rootCosts == 0 {
			break
		}
		before = free
		// The cap keeps a target of zero from giving infinite sizes.
		k = max(k, min(rootCosts/(target*target+variances/n.terms), 1e150))
		if math.IsInf(n.terms, 1) {
			break
		}
	}
	var work float64
	for i := range n.members {
		m := &n.members[i]
		m.size = max(m.least, min(math.Ceil(k*m.ratio), n.growth*m.has, n.terms))
		work += m.cost * (m.size - m.has)
	}
	return work
}

// relax returns about the smallest error from low to high that fits, or high
// if none does.
func relax(low, high float64, fits func(target float64) bool) float64 {
	low = max(low, high*1e-6)
	for high > 1.02*low {
		if middle := math.Sqrt(low) * math.Sqrt(high); fits(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}
