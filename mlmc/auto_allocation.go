package mlmc

import "math"

// An allocation is one of Auto's choices, in a form that can be saved.
type allocation struct {
	kind   allocationKind
	base   int
	shares []float64 // by level from base: draws or probabilities
}

type allocationKind int

// Checkpoints hold these numbers.
const (
	byTheory allocationKind = iota // Truncated with the oracle's own rates
	byPlain
	byVanilla
	byTruncated
	bySquared // only in a run of the first release
	byRoulette
	byNoBias // level 0, since a pilot found no difference between the levels
)

// sizedPlan returns an allocation's plan with the replicates of one step as its batch.
func (t *tuner) sizedPlan(a allocation) (*plan, error) {
	p, err := t.planOf(a)
	if err == nil && t.batch == 0 && a.kind != byVanilla && a.kind != byTheory {
		p.batch = max(1, int64(math.Round(t.step/p.meanCost())))
	}
	return p, err
}

func (t *tuner) planOf(a allocation) (*plan, error) {
	r := t.r
	switch a.kind {
	case byTheory:
		return t.theory, nil
	case byPlain, byNoBias:
		return Plain{Level: a.base, Batch: t.batch}.plan(r)
	case bySquared:
		return Squared{Level: a.base, Batch: t.batch}.plan(r)
	case byVanilla:
		counts := make([]int, len(a.shares))
		for i, share := range a.shares {
			counts[i] = int(share)
		}
		return Vanilla{MinLevel: a.base, Counts: counts}.plan(r)
	case byRoulette:
		l := lottery{name: "rr", pick: upToRung, base: a.base, probabilities: a.shares, batch: t.batch}
		if r.spec.Ladders {
			l.name, l.shared = "rr-shared", true
		}
		return l.plan(r)
	default:
		return Truncated{MinLevel: a.base, Probabilities: a.shares, Batch: t.batch}.plan(r)
	}
}

// allocations returns the best way of each kind to span the levels from base to
// top. Both take level l in proportion to √(V_l/C_l), where V_l is the variance
// if the numbers are fixed, and the second moment if the level is random.
func (t *tuner) allocations(f profile, base, top int) []allocation {
	if base == top {
		return []allocation{{kind: byPlain, base: base}}
	}
	fixed, random := allocation{kind: byVanilla, base: base}, allocation{kind: byTruncated, base: base}
	var cost float64
	for level := base; level <= top; level++ {
		s, c := f[level].change, float64(t.r.cost(level, level > base))
		if level == base {
			s = f[level].plain
		}
		fixed.shares = append(fixed.shares, math.Sqrt(s.variance/c))
		random.shares = append(random.shares, math.Sqrt((s.variance+s.mean*s.mean)/c))
		cost += math.Sqrt(s.variance * c)
	}
	// A level that looked quiet in the pilot must still be drawn now and then.
	for i := range random.shares {
		if random.shares[i] = max(random.shares[i], 1e-100); i > 0 {
			random.shares[i] = max(random.shares[i], random.shares[i-1]/16)
		}
	}
	// If someone else sizes the steps, there can be no fixed numbers for each level.
	if t.sizedByOthers || cost == 0 {
		return []allocation{random}
	}
	for i, share := range fixed.shares {
		fixed.shares[i] = max(1, math.Round(share*t.step/cost))
	}
	return []allocation{fixed, random}
}
