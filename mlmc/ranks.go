package mlmc

import (
	"fmt"

	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/mlmc/internal/deal"
)

// Ranks connects processes that share the draws of one run. Package mpi provides
// it. Nil means a single process.
//
// Every rank makes the same calls with the same arguments, and gets the same
// results to the bit. They are those of a single process but for the rounding of
// the sums. An oracle's error or the end of a context, on any rank, ends the call
// on all.
type Ranks interface {
	// Rank returns this process's number, from 0 to below Size.
	Rank() int
	// Size returns the number of processes.
	Size() int
	// Sum replaces v by its sum over the ranks, with the same bits on each.
	Sum(v []float64) error
	// Broadcast fills b with the bytes that one rank has in it.
	Broadcast(b []byte, from int) error
}

// join makes the runner one of several, unless they have different problems.
func (r *runner) join(with Ranks) error {
	if r.team = ranks.Of(with); r.team == nil {
		return nil
	}
	settings := map[string]string{
		"number of parameters": fmt.Sprint(r.spec.Dim), "problem's Spec": fmt.Sprintf("%+v", r.spec),
		"problem's number of terms": fmt.Sprint(r.terms), "problem's set of hints": fmt.Sprintf("%+v", r.hints),
		"seed": fmt.Sprint(r.seed), "budget": fmt.Sprint(r.budget), "tolerance": fmt.Sprint(r.tolerance),
	}
	if f, ok := As[interface{ Fingerprint() string }](r.oracle); ok {
		settings["fingerprint of the data and the problem"] = f.Fingerprint()
	}
	return r.team.Same(settings)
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
			counts[on.kind]++
		}
	}
}

// eachInShare yields the draws of a span that are in the shares, each with the number of those
// ahead of it on its rung. It is told how many on each rung came before the span, and adds the
// span's own to that. Unless the levels are random, it spends no time on the draws of other ranks.
func (p *plan) eachInShare(s span, shares []deal.Share, passed []int64, yield func(d Draw, cost, ahead int64) bool) {
	var block [64]Draw
	if p.pick != everyRung && !p.singleDraws() {
		for i := s.from; i < s.from+s.n; i++ {
			for _, on := range p.used(s.series.Child(uint64(i))) {
				k := on.kind
				passed[k]++
				if passed[k] <= shares[k].First || passed[k] > shares[k].End {
					continue
				}
				p.setDraw(&block[0], s.series, i, &on, 0)
				if !yield(block[0], on.cost, passed[k]-1) {
					return
				}
			}
		}
		return
	}
	for k, on := range p.rungs {
		before := passed[k]
		first, end := max(0, shares[k].First-before), min(s.n*on.count, shares[k].End-before)
		passed[k] += s.n * on.count
		for first < end {
			draws := block[:1]
			if p.singleDraws() {
				draws = p.appendDraws(block[:0], span{s.series, s.from + first, min(end-first, int64(len(block)))})
			} else {
				p.setDraw(&block[0], s.series, s.from+first/on.count, &on, first%on.count)
			}
			for _, d := range draws {
				if !yield(d, on.cost, before+first) {
					return
				}
				first++
			}
		}
	}
}
