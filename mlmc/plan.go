package mlmc

import (
	"fmt"
	"slices"
)

// A plan is a scheme made concrete for one oracle. It turns a key into a
// replicate: a list of draws whose weighted sum is an unbiased estimate of the
// gradient at the plan's top level. Replicates are independent, and memories
// treat them as the samples of an ordinary expectation.
type plan struct {
	name     string
	pick     selection
	rungs    []rung  // the kinds of draws, by rising level
	batch    int64   // replicates in a step
	terms    int64   // of a finite sum; else 0
	ladder   *Ladder // if the highest rung that is used gives the others too
	unbiased bool    // whether it estimates ∇F itself
	warnings []string
	order    cachedOrder // scratch

	// The rest is set unless every rung is used.
	cases   []planCase
	dearest float64 // the most samples in a case
	longest int64   // the most draws in a case
	digest  string  // of a Mixture's cases
}

// A selection says which rungs a replicate uses.
type selection int

const (
	everyRung selection = iota // all of them
	oneRung                    // a random one
	upToRung                   // all up to a random one
	anyRungs                   // those of a random case of a Mixture
)

// A rung is one level of a plan.
type rung struct {
	level     int
	coupled   bool
	corrected bool
	cost      int64   // of one draw
	count     int64   // draws in a replicate that uses the rung
	weight    float64 // of each draw
	kind      int     // in a case, its index among the plan's rungs
	first     int64   // in a case, the draws of its level that come before it
	guide
}

// A span is a run of replicates from the endless series that a key names.
type span struct {
	series  Key
	from, n int64
}

func (p *plan) top() int { return p.rungs[len(p.rungs)-1].level }

// kindOfDraws returns the kind of a rung's draws, which are never coupled if they have a ladder.
func (p *plan) kindOfDraws(on *rung) int { return kindOf(on.level, on.coupled && p.ladder == nil) }

// singleDraws reports whether a replicate is always one plain draw, as it is for every finite sum.
func (p *plan) singleDraws() bool {
	return len(p.rungs) == 1 && p.rungs[0].count == 1 && len(p.cases) <= 1 && p.longest <= 1 && p.rungs[0].search == NoSearch
}

// set makes d a draw on the rung. Filling it in place saves a slow copy.
func (on *rung) set(d *Draw, key Key) {
	d.Level, d.Coupled, d.Corrected, d.Key, d.Weight = on.level, on.coupled, on.corrected, key, on.weight
}

// setDraw makes d the j-th draw on a rung, of the i-th replicate in a series. The replicate has
// several draws or rungs.
func (p *plan) setDraw(d *Draw, series Key, i int64, on *rung, j int64) {
	on.set(d, series.Child(uint64(i)).Child(uint64(on.first+j)*(HighestLevel+1)+uint64(on.level)))
	if p.ladder != nil {
		if d.Coupled, d.Ladder = false, p.ladder; p.pick != everyRung {
			d.Weight = 1 // the ladder has the weights
		}
	}
	if on.search != NoSearch {
		on.assign(d, series, i*on.count+j, &p.order)
	}
}

// appendDraws appends the draws of a span to dst.
func (p *plan) appendDraws(dst []Draw, s span) []Draw {
	if p.singleDraws() { // each has its replicate's own key
		dst = append(dst, make([]Draw, s.n)...)
		draws, on := dst[len(dst)-int(s.n):], &p.rungs[0]
		for i := range draws {
			on.set(&draws[i], s.series.Child(uint64(s.from)+uint64(i)))
		}
		if p.terms > 0 {
			assignTerms(draws, s, p.terms)
		}
		return dst
	}
	for i := s.from; i < s.from+s.n; i++ {
		used := p.used(s.series.Child(uint64(i)))
		for k := range used {
			for j := range used[k].count {
				dst = append(dst, Draw{})
				p.setDraw(&dst[len(dst)-1], s.series, i, &used[k], j)
			}
		}
	}
	return dst
}

// costsAtMost reports whether a span has at most so many samples. It does not go through a span that is far too long.
func (p *plan) costsAtMost(s span, samples float64) bool {
	if p.pick == everyRung {
		return float64(s.n)*p.meanCost() <= samples
	}
	if !slices.ContainsFunc(p.cases, func(c planCase) bool { return float64(s.n)*c.cost() <= samples }) {
		return false
	}
	var total int64
	for i := s.from; i < s.from+s.n && float64(total) <= samples; i++ {
		for _, r := range p.used(s.series.Child(uint64(i))) {
			total += r.cost
		}
	}
	return float64(total) <= samples
}

// fixedDraws returns the draws in a replicate, or 0 if it picks its rungs at random.
func (p *plan) fixedDraws() (n int) {
	for i := 0; p.pick == everyRung && i < len(p.rungs); i++ {
		n += int(p.rungs[i].count)
	}
	return n
}

// meanCost returns the expected number of samples in a replicate.
func (p *plan) meanCost() float64 {
	var total float64
	if p.pick == anyRungs {
		for _, c := range p.cases {
			total += c.chance * c.cost()
		}
		return total
	}
	// A plan is unbiased, so each level's expected number of draws is the
	// inverse of their weight.
	var below int64
	for _, r := range p.rungs {
		if p.pick == everyRung {
			total += float64(r.cost) * float64(r.count)
		} else {
			total += float64(r.cost-below) / r.weight
		}
		if p.ladder != nil { // a rung costs only what it adds
			below = r.cost
		}
	}
	return total
}

// String identifies the plan in a checkpoint.
func (p *plan) String() string {
	return fmt.Sprintf("%s, levels %d to %d, %d × %.6g samples%s", p.name, p.rungs[0].level, p.top(), p.batch, p.meanCost(), p.digest)
}
