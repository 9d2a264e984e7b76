package mlmc

import (
	"slices"
	"sort"
)

// A hand is one rank's part of the draws on a rung, which are numbered in the
// plan's order: those from first to below end.
type hand struct{ first, end int64 }

// A tier is a run of neighbouring ranks that have been dealt the same cost.
type tier struct{ ranks, load int64 }

// A dealer shares draws between ranks by their cost. Each draw, the dearest first,
// goes to the rank that has least so far (Graham's rule), so no rank gets more
// than the mean plus one draw, and each gets about the same mix of levels.
//
// Its work grows with neither the draws nor the ranks.
type dealer struct {
	tiers []tier
	hands [HighestLevel + 1]hand // by rung
}

// deal sets the hands of a rank, for counts[i] draws on rung i.
func (d *dealer) deal(rungs []rung, counts []int64, rank, size int) {
	d.tiers = append(d.tiers[:0], tier{ranks: int64(size)})
	for i := len(rungs) - 1; i >= 0; i-- {
		if d.hands[i] = (hand{}); counts[i] > 0 {
			d.hands[i] = d.dealRung(counts[i], rungs[i].cost, int64(rank))
		}
	}
}

// dealRung fills the ranks up to the lowest line below which n draws fit.
func (d *dealer) dealRung(n, cost, rank int64) (own hand) {
	below := func(t tier, line int64) int64 { return max(0, (line-t.load)/cost) }
	allBelow := func(line int64) (draws int64) {
		for _, t := range d.tiers {
			draws += t.ranks * below(t, line)
		}
		return draws
	}
	var size, highest int64
	for _, t := range d.tiers {
		size, highest = size+t.ranks, max(highest, t.load)
	}
	line := int64(sort.Search(int(highest+(n/size+1)*cost), func(line int) bool { return allBelow(int64(line)) >= n }))

	onLine, dealt := n-allBelow(line-1), int64(0) // draws that end just on the line
	for i := 0; i < len(d.tiers); i++ {
		t := d.tiers[i]
		each := below(t, line-1)
		if onLine > 0 && below(t, line) > each {
			if onLine < t.ranks {
				d.tiers, t.ranks = slices.Insert(d.tiers, i+1, tier{t.ranks - onLine, t.load}), onLine
			}
			each, onLine = each+1, onLine-t.ranks
		}
		if rank >= 0 && rank < t.ranks {
			own = hand{dealt + rank*each, dealt + (rank+1)*each}
		}
		d.tiers[i] = tier{t.ranks, t.load + each*cost}
		rank, dealt = rank-t.ranks, dealt+t.ranks*each
	}
	return own
}

// countDraws adds the number of a span's draws on each rung to counts.
func (p *plan) countDraws(counts []int64, s span) {
	if p.pick == everyRung {
		for i, on := range p.rungs {
			counts[i] += s.n * on.count
		}
		return
	}
	for i := s.from; i < s.from+s.n; i++ {
		for _, on := range p.used(s.series.Child(uint64(i))) {
			counts[on.level-p.rungs[0].level]++
		}
	}
}

// eachInHand yields the draws of a span that are in the hands. It is told how many
// on each rung came before the span, and adds the span's own to that. Unless the
// levels are random, it spends no time on the draws of other ranks.
func (p *plan) eachInHand(s span, hands []hand, passed []int64, yield func(d Draw, cost int64) bool) {
	if p.pick != everyRung && len(p.rungs) > 1 {
		for i := s.from; i < s.from+s.n; i++ {
			replicate := s.series.Child(uint64(i))
			for _, on := range p.used(replicate) {
				k := on.level - p.rungs[0].level
				if passed[k]++; passed[k] > hands[k].first && passed[k] <= hands[k].end && !yield(p.draw(replicate, &on, 0), on.cost) {
					return
				}
			}
		}
		return
	}
	var block [64]Draw
	for k, on := range p.rungs {
		first, end := max(0, hands[k].first-passed[k]), min(s.n*on.count, hands[k].end-passed[k])
		passed[k] += s.n * on.count
		for first < end {
			draws := block[:0]
			if len(p.rungs) == 1 && on.count == 1 {
				draws = p.appendSingleDraws(draws, span{s.series, s.from + first, min(end-first, int64(len(block)))})
			} else {
				draws = append(draws, p.draw(s.series.Child(uint64(s.from+first/on.count)), &on, first%on.count))
			}
			for _, d := range draws {
				if first++; !yield(d, on.cost) {
					return
				}
			}
		}
	}
}

// draw returns a replicate's j-th draw on a rung, as appendDraws makes it.
func (p *plan) draw(replicate Key, on *rung, j int64) Draw {
	d := Draw{Level: on.level, Coupled: on.coupled, Key: drawKey(replicate, on.level, j), Weight: on.weight}
	if p.ladder != nil {
		d.Coupled, d.Weight, d.Ladder = false, 1, p.ladder
	}
	return d
}
