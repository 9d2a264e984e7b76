package mlmc

import (
	"math"
)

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
