package trainers

import (
	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/mlmc"
)

// An Iterate says which point of a run is its result. A run that meets its
// tolerance always returns the point where it did.
type Iterate int

const (
	// Last is the final point.
	Last Iterate = iota
	// Average is the mean of the points over the second half of the budget
	// (Polyak and Ruppert). It removes noise that a constant rate leaves.
	Average
	// Random is one of the points at which a gradient was estimated, chosen
	// uniformly. The guarantees for non-convex problems are about this one.
	Random
)

// An iterateKeeper follows a run to give its Iterate.
type iterateKeeper struct {
	kind  Iterate
	key   mlmc.Key
	seen  int64
	point []float64
}

// observe notes a step from one point to another, after which the given share
// of the budget is spent.
func (k *iterateKeeper) observe(from, to []float64, spent float64) {
	switch {
	case k.kind == Average && spent >= 0.5:
		k.seen++
		for i, v := range to {
			k.point[i] += (v - k.point[i]) / float64(k.seen)
		}
	case k.kind == Random: // a reservoir of one
		k.seen++
		if stream := k.key.Child(uint64(k.seen)).Stream(); stream.Float64()*float64(k.seen) < 1 {
			copy(k.point, from)
		}
	}
}

// result returns the iterate of a run that stands at last.
func (k *iterateKeeper) result(last []float64) []float64 {
	if k.seen == 0 {
		return last
	}
	return k.point
}

func (k *iterateKeeper) sync(a *archive.Archive) {
	a.Setting("iterate", []string{"last", "average", "random"}[k.kind])
	a.Int("iterate.seen", &k.seen)
	a.Vector("iterate.params", k.point)
}
