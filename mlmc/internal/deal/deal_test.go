package deal

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestSharesCoverTheDrawsAndAreAsEvenAsGrahamsRule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 40).Draw(t, "ranks")
		costs := rapid.SliceOfN(rapid.Int64Range(1, 300), 1, 6).Draw(t, "costs")
		counts := rapid.SliceOfN(rapid.Int64Range(0, 150), len(costs), len(costs)).Draw(t, "counts")
		slices.Sort(costs)
		want := make([]int64, size)
		for i, cost := range slices.Backward(costs) {
			for range counts[i] { // one by one, to the rank on which the draw ends soonest
				want[slices.Index(want, slices.Min(want))] += cost
			}
		}
		var d Dealer
		loads, dealt := make([]int64, size), make([]int64, len(costs))
		for rank := range size {
			for i, h := range d.Deal(costs, counts, rank, size) {
				if h.First != dealt[i] || h.End < h.First {
					t.Fatalf("rank %d has the draws %v of kind %d, after %d were dealt", rank, h, i, dealt[i])
				}
				dealt[i], loads[rank] = h.End, loads[rank]+(h.End-h.First)*costs[i]
			}
		}
		slices.Sort(loads)
		if slices.Sort(want); !slices.Equal(dealt, counts) || !slices.Equal(loads, want) {
			t.Fatalf("%v draws were dealt, for loads of %v; want %v and %v", dealt, loads, counts, want)
		}
	})
}
