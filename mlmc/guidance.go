package mlmc

import "github.com/nestgrad/nestgrad/internal/former"

// Guidance describes a nested oracle that can search for the inner samples that matter most,
// and then draw around them with importance weights. The zero value says that it cannot.
//
// A draw with a [Search] takes its inner samples in mirrored pairs, so it costs that search and
// what a plain draw of the next level costs. Its levels lead to the same objective, but faster.
// The search depends on the parameters and is a constant in the gradient, so the gradient is not
// the derivative of the same draw's loss.
type Guidance struct {
	// Terms is the number of outer samples, which are equally likely. A guided draw is told
	// its Term, and the draws of each level go through all terms in shuffled passes.
	Terms int
	// Quick and Thorough are the samples that each [Search] takes. Gradients use the quick one, and
	// [Evaluate] adds what the thorough one finds beyond it.
	Quick, Thorough int64
	// PlainGradients leaves the searches to Evaluate.
	PlainGradients bool
}

// A Search says how hard an oracle with [Guidance] looks for the samples that matter.
type Search uint8

// The searches.
const (
	NoSearch Search = iota
	QuickSearch
	ThoroughSearch
)

// offered reports whether draws can have a search.
func (g Guidance) offered() bool { return g != Guidance{} }

// searchOf returns the search that an oracle's gradients have.
func searchOf(o Oracle) Search {
	_, isFormer := As[former.Marked](o)
	if g := o.Spec().Guidance; !g.offered() || g.PlainGradients || isFormer {
		return NoSearch
	}
	return QuickSearch
}

// costOf returns the samples of a draw.
func costOf(o Oracle, level int, coupled bool, search Search) int64 {
	switch search {
	case QuickSearch:
		return o.Spec().Guidance.Quick + o.Cost(level+1, coupled)
	case ThoroughSearch:
		return o.Spec().Guidance.Thorough + o.Cost(level+1, coupled)
	default:
		return o.Cost(level, coupled)
	}
}

// cost returns the samples of one of the runner's draws.
func (r *runner) cost(level int, coupled bool) int64 {
	return costOf(r.oracle, level, coupled, r.search)
}

// searchingRung returns a rung with one draw of weight 1.
func (r *runner) searchingRung(level int, coupled bool, search Search) rung {
	return rung{
		level: level, coupled: coupled, cost: costOf(r.oracle, level, coupled, search), count: 1, weight: 1,
		guide: guide{search: search, terms: int64(r.spec.Guidance.Terms)},
	}
}

// A guide is the part of a rung that makes its draws guided.
type guide struct {
	search Search
	terms  int64
	// passes names the order of the terms, and done counts the draws that were taken from it
	// before. Without passes, each series of replicates has an order of its own for each level.
	passes Key
	done   int64
}

// assign gives a search and a term to the i-th draw that a series has on a rung.
func (on *rung) assign(d *Draw, series Key, i int64, order *cachedOrder) {
	passes := on.passes
	if i += on.done; passes == 0 {
		passes = series.Child(^uint64(0)).Child(uint64(on.first)).Child(uint64(kindOf(on.level, on.coupled)))
	}
	d.Search, d.Term = on.search, int(order.of(passes, i/on.terms, on.terms).at(uint64(i%on.terms)))
}

// A cachedOrder holds the permutation that was needed last.
type cachedOrder struct {
	permutation
	series Key
	epoch  int64
}

func (c *cachedOrder) of(series Key, epoch, terms int64) *permutation {
	if c.n == 0 || c.series != series || c.epoch != epoch {
		*c = cachedOrder{newPermutation(series, epoch, terms), series, epoch}
	}
	return &c.permutation
}

// guidedPlan is Auto's choice for guided draws, which needs no pilot. Their bias is small from the
// lowest level on, and a ladder lets all levels share one search. Its decay suits b = 2, which
// a good search gives. With so low a top level, a poor one costs little.
func (r *runner) guidedPlan(s Auto) (*plan, error) {
	return lottery{
		name: "rr-shared", pick: upToRung, top: s.MaxLevel, defaultTop: r.hints.Level, decay: 1.5, batch: s.Batch, shared: true,
	}.plan(r)
}
