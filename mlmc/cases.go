package mlmc

import (
	"fmt"
	"math"
)

// A planCase is one outcome of a plan that chooses its draws at random.
type planCase struct {
	reach  float64 // the chance of this case or a later one
	chance float64
	rungs  []rung // each is one draw
}

// mostKinds bounds the rungs of a plan: each level can be drawn uncoupled and coupled.
const mostKinds = 2 * (HighestLevel + 1)

// kindOf numbers the kinds of draws by level, with the uncoupled one first.
func kindOf(level int, coupled bool) int {
	if coupled {
		return 2*level + 1
	}
	return 2 * level
}

// setCases makes p pick case i with a chance proportional to q[i].
func (p *plan) setCases(q []float64, rungsOf func(i int) []rung) {
	p.cases = make([]planCase, len(q))
	var tail float64
	for i := len(q) - 1; i >= 0; i-- {
		tail += q[i]
		p.cases[i] = planCase{reach: tail, chance: q[i], rungs: rungsOf(i)}
	}
	for i := range p.cases {
		c := &p.cases[i]
		c.reach, c.chance = c.reach/tail, c.chance/tail
		p.dearest, p.longest = max(p.dearest, c.cost()), max(p.longest, int64(len(c.rungs)))
	}
}

func (c *planCase) cost() (total float64) {
	for _, on := range c.rungs {
		total += float64(on.cost)
	}
	return total
}

// used returns the rungs of the replicate with the given key.
func (p *plan) used(replicate Key) []rung {
	if p.pick == everyRung {
		return p.rungs
	}
	stream := replicate.Stream()
	u, i := stream.Float64(), 0
	// Most picks are among the first few cases. Counting those needs no branch, which
	// the processor would guess wrongly every other time.
	for k := 1; k < min(len(p.cases), 6); k++ {
		i += int(math.Float64bits(u-p.cases[k].reach) >> 63)
	}
	for i+1 < len(p.cases) && p.cases[i+1].reach > u {
		i++
	}
	return p.cases[i].rungs
}

// checkTelescope verifies that the mean of a plan's cases is the gradient of its top level.
func (p *plan) checkTelescope() error {
	var times [HighestLevel + 1]float64 // that each level's gradient is in the mean
	for _, c := range p.cases {
		for _, on := range c.rungs {
			if times[on.level] += c.chance * on.weight; on.coupled {
				times[on.level-1] -= c.chance * on.weight
			}
		}
	}
	for level, want := p.top(), 1.0; level >= 0; level, want = level-1, 0 {
		if !(math.Abs(times[level]-want) <= 1e-9) {
			return fmt.Errorf("the scheme %s is biased: its mean holds the gradient of level %d with a factor of %.10g, and not %v; "+
				"draw the lowest level uncoupled and each higher one coupled, and weight each level by the inverse of its mean number of draws",
				p.name, level, times[level], want)
		}
	}
	return nil
}
