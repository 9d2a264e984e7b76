package mlmc

import "math"

// biasCaution multiplies the bias that a pilot finds. Pilots miss the tails that
// make much of it, and a level too many costs far less than a level too few.
const biasCaution = 4

// choose returns the allocation for a phase of the given length that has the least squared
// bias plus variance of the mean gradient over the horizon, and that sum.
func (t *tuner) choose(f profile, length int64, horizon float64) (best allocation, least float64) {
	r, lowest := t.r, t.lowestBase()
	// A draw must be a small part of a phase, or it would hardly ever come up.
	// A long one must be a far smaller part, as it keeps other workers waiting.
	first, dearest := max(t.top, lowest), max(length/512, min(length/16, 1<<14))
	highest := first
	for highest < t.highest && r.cost(highest+1, true) <= dearest {
		highest++
	}
	f, biasRate := f.extended(highest, r.spec.Rates)
	best, least = allocation{kind: byPlain, base: first}, math.Inf(1)
	// A large step should have many draws, for workers and ranks to share.
	dearestBase := max(r.stepSamples()/64, min(r.stepSamples(), 256))
	for top := first; top <= highest; top++ {
		bias := biasCaution * f.bias(top, r.spec.MaxLevel, biasRate)
		for base := lowest; base <= top && (base == lowest || float64(r.cost(base, false)) <= dearestBase); base++ {
			for _, a := range t.allocations(f, base, top) {
				p, err := t.planOf(a)
				if err != nil || a.kind == byVanilla && p.meanCost() > 2*t.step {
					continue
				}
				if loss := bias*bias + f.work(p)/horizon; loss < least {
					best, least = a, loss
				}
			}
		}
	}
	return best, least
}

// lowestBase returns the lowest level that is worth drawing. On a pooled problem, one draw
// as large as a step is about as quiet as many small ones, and has less bias.
func (t *tuner) lowestBase() int {
	if t.pooled() {
		return t.levelOf(t.step)
	}
	return 0
}
