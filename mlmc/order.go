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
