package reducers

import (
	"cmp"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/mlmc"
)

// OfDraw returns a draw's weighted loss, and adds its cotangents. A coupled draw compares its
// fine samples with coarse ones, which may be the same. If they are halved, that is the
// antithetic difference
//
//	Δψ = ψ(all) − ½·(ψ(first half) + ψ(second half)).
//
// Terms that rest on the same outcomes differ only in their cotangents. These are subtracted
// here, in float64, and the network then needs one backward pass, as it would for ψ(all) alone.
func OfDraw(r Reducer, d *mlmc.Draw, fine, coarse Set, halved bool) (float64, error) {
	if d.Ladder != nil {
		return ofLadder(r, d.Ladder, fine, d.Level, d.Weight, 0)
	}
	if c, ok := r.(Corrector); ok && d.Corrected {
		return d.Weight * c.ReduceCorrected(fine, d.Weight), nil
	}
	loss, err := r.Reduce(fine, d.Weight)
	if err != nil || !d.Coupled {
		return d.Weight * loss, err
	}
	if !halved {
		value, err := r.Reduce(coarse, -d.Weight)
		return d.Weight * (loss - value), err
	}
	first, second := coarse.halves()
	a, errA := r.Reduce(first, -d.Weight/2)
	b, errB := r.Reduce(second, -d.Weight/2)
	return d.Weight * (loss - a/2 - b/2), cmp.Or(errA, errB)
}

// OfTwins is OfDraw for a coupled draw with two sets of fine samples, which have the same law. It
// returns the mean of their differences from the coarse set.
func OfTwins(r Reducer, d mlmc.Draw, fine, twin, coarse Set, halved bool) (float64, error) {
	d.Weight /= 2
	a, errA := OfDraw(r, &d, fine, coarse, halved)
	b, errB := OfDraw(r, &d, twin, coarse, halved)
	return a + b, cmp.Or(errA, errB)
}

// ofLadder returns what a set of some level, and all its halves down to the ladder's base,
// add to the loss. The mean loss of the sets at level l occurs in D_l and, negated, in
// D_(l+1), so it is computed once, with the difference of its own weight and the one above.
func ofLadder(r Reducer, ladder *mlmc.Ladder, s Set, level int, share, above float64) (float64, error) {
	own := ladder.Weights[level-ladder.Base]
	loss, err := r.Reduce(s, share*(own-above))
	loss *= share * (own - above)
	if err != nil || level == ladder.Base {
		return loss, err
	}
	first, second := s.halves()
	for _, half := range [...]Set{first, second} {
		part, err := ofLadder(r, ladder, half, level-1, share/2, own)
		if err != nil {
			return 0, err
		}
		loss += part
	}
	return loss, nil
}

// SmallSet is the most outcomes of a set whose reduction costs less than a call does.
const SmallSet = 16

// A Small reducer takes scalar outcomes, and can reduce many small sets at once.
type Small interface {
	// reduceEach is Reduce for each of the sets, with its weight times scale. It returns
	// the sum of the losses, weighted alike.
	reduceEach(s *Sets, scale float64) float64
}

// A smallCorrector is what a [Small] reducer must be if it is a [Corrector] too.
type smallCorrector interface {
	// correctEach is ReduceCorrected for each of the sets. It returns the weighted sum of the losses.
	correctEach(s *Sets) float64
}

// Sets are the sets of several draws, one after another. Each draw has the same number of
// sets, and each set the same size.
type Sets struct {
	Set
	weights       []float64 // of the draws
	size, perDraw int
}

// Reduce is [OfDraw] for draws that differ only in their keys and weights, and have no
// ladder. The set holds their outcomes and their outer samples, one after another.
func (s *Sets) Reduce(r Small, all Set, draws []mlmc.Draw) float64 {
	*s = Sets{all, buffer.Resize(s.weights, len(draws)), len(all.Outcomes) / len(draws), 1}
	for i := range draws {
		s.weights[i] = draws[i].Weight
	}
	if _, ok := r.(Corrector); ok && draws[0].Corrected {
		return r.(smallCorrector).correctEach(s)
	}
	loss := r.reduceEach(s, 1)
	if draws[0].Coupled {
		s.size, s.perDraw = s.size/2, 2
		loss += r.reduceEach(s, -0.5)
	}
	return loss
}
