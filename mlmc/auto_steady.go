package mlmc

// steadyDraws is the least number of draws at its lowest level that a step of [Truncated] must
// have on average. Their count then varies by an eighth at most.
const steadyDraws = 64

// steady returns an allocation that is fit for a step of the present size.
//
// [Truncated] is right only in the mean over its random levels. A step of a few such draws may
// have none at the lowest level, and then holds differences alone, or it has some and counts
// each several times. Variance times cost does not show that, but an optimizer moves in every
// step. A [Roulette] takes its place there: each of its replicates has the lowest level, with a
// weight of 1, and on a nested objective the samples of a high level serve all lower ones too.
func (t *tuner) steady(a allocation) allocation {
	if a.kind != byTruncated || !t.cautious {
		return a
	}
	p, err := t.sizedPlan(a)
	if err != nil || float64(p.batch)/p.rungs[0].weight >= steadyDraws {
		return a
	}
	// A replicate reaches each level in proportion to its share, except that at least a
	// quarter of those that reach a level end there.
	ends, reach := make([]float64, len(a.shares)), a.shares[0]
	for i := range ends {
		var beyond float64
		if i+1 < len(ends) {
			beyond = min(a.shares[i+1], 0.75*reach)
		}
		ends[i], reach = reach-beyond, beyond
	}
	return allocation{kind: byRoulette, base: a.base, shares: ends}
}
