package mlmc

import (
	"cmp"
	"slices"
)

// largestFirst appends the numbers of all chunks: first those that cost more than
// usual, by falling cost. A large one that began last would keep all other workers
// waiting. The order of evaluation has no effect on results.
func largestFirst(order []int, chunks []chunk, usual int64) []int {
	for i := range chunks {
		if chunks[i].cost > usual {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(chunks[j].cost, chunks[i].cost) })
	for i := range chunks {
		if chunks[i].cost <= usual {
			order = append(order, i)
		}
	}
	return order
}

// addReady adds the chunks that are next in line and ready, up to the end of a group.
// Worker 0 calls it between its own chunks, so that less is left to do when the others
// have to wait.
func (q *queue) addReady() {
	for ; q.added < len(q.order); q.added++ {
		c := &q.chunks[q.added]
		if !c.ready.Load() || c.ends > 0 {
			return
		}
		q.add(c)
	}
}
