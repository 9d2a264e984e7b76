// Package deal shares the draws of a step between processes, which MPI calls ranks.
package deal

import (
	"slices"
	"sort"

	"github.com/nestgrad/nestgrad/internal/buffer"
)

// A Share is one rank's part of the draws of one kind: those from First to below End.
type Share struct{ First, End int64 }

// A Dealer shares draws between ranks by their cost. Each draw, the dearest first,
// goes to the rank that has least so far (Graham's rule), so no rank gets more
// than the mean plus one draw, and each gets about the same mix of levels.
//
// Its work grows with neither the draws nor the ranks.
type Dealer struct {
	groups []group
	shares []Share
}

// A group is some neighbouring ranks that have been dealt the same cost so far.
type group struct{ ranks, load int64 }

// Deal returns one of size ranks' shares of each kind of draw, which are valid until the next
// call. There are counts[i] draws of the cost costs[i], and the costs rise.
func (d *Dealer) Deal(costs, counts []int64, rank, size int) []Share {
	d.groups, d.shares = append(d.groups[:0], group{ranks: int64(size)}), buffer.Resize(d.shares, len(costs))
	clear(d.shares)
	for i, cost := range slices.Backward(costs) {
		if counts[i] > 0 {
			d.shares[i] = d.dealKind(counts[i], cost, int64(rank))
		}
	}
	return d.shares
}

// dealKind deals n draws of one cost. It finds the least height to which the ranks' loads must
// rise for all of them to fit.
func (d *Dealer) dealKind(n, cost, rank int64) (own Share) {
	below := func(g group, height int64) int64 { return max(0, (height-g.load)/cost) }
	allBelow := func(height int64) (draws int64) {
		for _, g := range d.groups {
			draws += g.ranks * below(g, height)
		}
		return draws
	}
	var size, highest int64
	for _, g := range d.groups {
		size, highest = size+g.ranks, max(highest, g.load)
	}
	height := int64(sort.Search(int(highest+(n/size+1)*cost), func(height int) bool { return allBelow(int64(height)) >= n }))

	atHeight, dealt := n-allBelow(height-1), int64(0) // draws that end just at that height
	for i := 0; i < len(d.groups); i++ {
		g := d.groups[i]
		each := below(g, height-1)
		if atHeight > 0 && below(g, height) > each {
			if atHeight < g.ranks {
				d.groups, g.ranks = slices.Insert(d.groups, i+1, group{g.ranks - atHeight, g.load}), atHeight
			}
			each, atHeight = each+1, atHeight-g.ranks
		}
		if rank >= 0 && rank < g.ranks {
			own = Share{dealt + rank*each, dealt + (rank+1)*each}
		}
		d.groups[i] = group{g.ranks, g.load + each*cost}
		rank, dealt = rank-g.ranks, dealt+g.ranks*each
	}
	return own
}
