package losses

import (
	"fmt"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A Reducer is the outer function of a nested objective. It turns the outcomes
// of a set of inner samples into one loss: [OfMean], [OfMeanGraph],
// [SquaredError], [LogMeanExp] or any [Risk].
type Reducer interface {
	// start returns the reducer at work for one goroutine, on outcomes of the
	// given width and an outer sample of the given length.
	start(width, outers int) (reducer, error)
	// rates are what theory says of the levels.
	rates() mlmc.Rates
}

type reducer interface {
	// reduce returns the loss of a set, and adds weight times its derivative to
	// the set's cotangents.
	reduce(s set, weight float64) (float64, error)
}

// A corrector is a reducer that can remove its own bias: see [mlmc.Squared].
type corrector interface {
	reduceCorrected(s set, weight float64) float64
}

// A trainedReducer has parameters of its own, which follow the network's.
type trainedReducer interface {
	params() int
	// load sets them, and clears the gradient that reduce accumulates.
	load(own []float64)
	addGradient(grad []float64, scale float64)
}

// A set is some inner samples of one draw.
type set struct {
	outcomes, cotangents []float64 // a row for each
	outer                []float64
}

func (s set) halves() (a, b set) {
	half := len(s.outcomes) / 2
	return set{s.outcomes[:half], s.cotangents[:half], s.outer}, set{s.outcomes[half:], s.cotangents[half:], s.outer}
}

// reduceDraw returns a draw's weighted loss, and adds its cotangents. A coupled
// draw is the antithetic difference
//
//	Δψ = ψ(all) − ½·(ψ(first half) + ψ(second half)).
//
// All three terms rest on the same outcomes, so they differ only in their
// cotangents. These are subtracted here, in float64, and the network then needs
// one backward pass, as it would for ψ(all) alone.
func reduceDraw(r reducer, s set, d *mlmc.Draw) (float64, error) {
	if c, ok := r.(corrector); ok && d.Corrected {
		return d.Weight * c.reduceCorrected(s, d.Weight), nil
	}
	loss, err := r.reduce(s, d.Weight)
	if err != nil || !d.Coupled {
		return d.Weight * loss, err
	}
	first, second := s.halves()
	for _, half := range [...]set{first, second} {
		coarse, err := r.reduce(half, -d.Weight/2)
		if err != nil {
			return 0, err
		}
		loss -= coarse / 2
	}
	return d.Weight * loss, nil
}

// reduceDraws is reduceDraw for many draws of one size, whose sets hold a draw each.
func reduceDraws(r smallReducer, s *sets, coupled bool) float64 {
	loss := r.reduceEach(s, 1)
	if coupled {
		s.size, s.perDraw = s.size/2, 2
		loss += r.reduceEach(s, -0.5)
	}
	return loss
}

// reduceShared is reduceDraw for an oracle whose draws may have a ladder. The mean
// loss of the batches at level l occurs in D_l and, negated, in D_(l+1), so it is
// computed once, with the difference of their weights.
func reduceShared(r reducer, s set, d *mlmc.Draw) (float64, error) {
	ladder := d.Ladder
	if ladder == nil {
		return reduceDraw(r, s, d)
	}
	if ladder.Base < 0 || ladder.Base > d.Level || len(ladder.Weights) <= d.Level-ladder.Base {
		return 0, fmt.Errorf("a ladder with %d weights from level %d does not hold level %d", len(ladder.Weights), ladder.Base, d.Level)
	}
	var descend func(s set, level int, share, above float64) (float64, error)
	descend = func(s set, level int, share, above float64) (float64, error) {
		own := ladder.Weights[level-ladder.Base]
		loss, err := r.reduce(s, share*(own-above))
		if loss *= share * (own - above); err != nil || level == ladder.Base {
			return loss, err
		}
		first, second := s.halves()
		for _, half := range [...]set{first, second} {
			part, err := descend(half, level-1, share/2, own)
			if err != nil {
				return 0, err
			}
			loss += part
		}
		return loss, nil
	}
	return descend(s, d.Level, d.Weight, 0)
}
