package mlmc

import (
	"cmp"
	"math"
)

// Auto is the default scheme. It needs no knowledge of the rates.
//
// At the start, and again whenever the samples spent have doubled, a pilot
// measures the mean and variance of each level at the current point. Auto then
// takes the scheme, the lowest level and the allocation with the least variance
// for their cost, among [Plain], [Vanilla], [Truncated] and [Squared]. It raises
// the top level while the bias that remains outweighs the noise that the run
// will be left with, and never lowers it. Unless Batch is set, steps are four
// times as large in the second half of the budget.
//
// Pilots take at most a tenth of the budget. Until the run can afford one, Auto
// is [Truncated] with the oracle's own rates. On a problem with one level it is
// [Plain], and where the lower levels are free ([Spec].Shared) it is [Roulette].
// [Sampler.Method] says what it chose.
type Auto struct {
	MaxLevel int // the top level never rises above it; 0 means no such bound
	Batch    int // as in the chosen scheme; see [Scheme]
}

func (s Auto) start(r *runner) (memory, error) { return startFresh(s, r) }

func (s Auto) plan(r *runner) (*plan, error) {
	if r.spec.MaxLevel == 0 {
		return Plain{Level: s.MaxLevel, Batch: s.Batch}.plan(r)
	}
	if r.search != NoSearch {
		return r.guidedPlan(s)
	}
	if r.spec.Shared {
		return Roulette{MaxLevel: cmp.Or(s.MaxLevel, r.hints.Level), Batch: s.Batch}.plan(r)
	}
	p, err := Truncated{MaxLevel: s.MaxLevel, Batch: s.Batch}.plan(r)
	if err != nil {
		return nil, err
	}
	r.tuner = &tuner{r: r, plan: p, batch: s.Batch, highest: cmp.Or(s.MaxLevel, min(unbiasedTop, r.spec.MaxLevel))}
	return p, nil
}

// An allocation is one of Auto's choices, in a form that can be saved.
type allocation struct {
	kind   allocationKind
	base   int
	shares []float64 // by level from base: draws or probabilities
}

type allocationKind int

const (
	byTheory allocationKind = iota // before the first pilot
	byPlain
	byVanilla
	byTruncated
	bySquared
)

func (a allocation) scheme(batch int) Scheme {
	switch a.kind {
	case byPlain:
		return Plain{Level: a.base, Batch: batch}
	case bySquared:
		return Squared{Level: a.base, Batch: batch}
	case byVanilla:
		counts := make([]int, len(a.shares))
		for i, share := range a.shares {
			counts[i] = int(share)
		}
		return Vanilla{MinLevel: a.base, Counts: counts}
	default:
		return Truncated{MinLevel: a.base, Probabilities: a.shares, Batch: batch}
	}
}

// allocations returns the best way of each kind to span the levels from base to
// top. Both take level l in proportion to √(V_l/C_l), where V_l is the variance
// if the numbers are fixed, and the second moment if the level is random.
func (t *tuner) allocations(f profile, base, top int, singleDraws bool) []allocation {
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
	if singleDraws || cost == 0 {
		return []allocation{random}
	}
	for i, share := range fixed.shares {
		fixed.shares[i] = max(1, math.Round(share*t.step/cost))
	}
	return []allocation{fixed, random}
}
