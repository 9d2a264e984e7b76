package losses

import (
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
)

// views computes the draws of a contrastive problem. The two views of an image
// are neighbouring rows, so each half of a draw's rows is a batch of its own.
type views struct {
	*Contrastive
	images   *data.Images
	base     int
	parallel mlmc.Parallel
	pairs    pairs

	params []float64 // of the call in progress
	lanes  []*lane
	deck   []int32 // the images' numbers, in order between draws
	cuts   []int32

	// These hold all rows of the draws in hand.
	picks                           []pick
	directions, inverse, cotangents []float64
}

// A pick names one view.
type pick struct {
	image int
	key   mlmc.Key
}

// The branches of a contrastive draw's key.
const (
	keyOfImages = iota
	keyOfViews  // and onwards
)

func (p *Contrastive) newViews() *views {
	return &views{
		Contrastive: p, images: p.images, base: p.settings.Base,
		pairs: pairs{temperature: p.settings.Temperature, width: p.program.Outputs()},
	}
}

func (v *views) rowsOf(d *mlmc.Draw) int { return 2 * v.base << d.Level }

func (v *views) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, err error) {
	v.params, v.pairs.valueOnly = x, grad == nil
	for _, l := range v.lanes {
		l.loaded = false
	}
	for len(draws) > 0 {
		n, rows := together(draws, v.mostKept, v.rowsOf)
		part, err := v.pass(draws[:n], rows, grad != nil)
		if err != nil {
			return 0, err
		}
		loss, draws = loss+part, draws[n:]
	}
	for _, l := range v.lanes {
		if l.loaded && grad != nil {
			l.runner.AddGradient(grad, 1)
		}
	}
	return loss, nil
}

// pass computes draws whose activations can be kept together, or one whose cannot.
// That one goes through the network in pieces, and again for the backward pass.
func (v *views) pass(draws []mlmc.Draw, rows int, backward bool) (loss float64, err error) {
	width, keep := v.pairs.width, backward && rows <= v.mostKept
	v.directions, v.cotangents, v.inverse = resize(v.directions, rows*width), resize(v.cotangents, rows*width), resize(v.inverse, rows)
	v.picks = v.picks[:0]
	for i := range draws {
		v.deal(draws[i].Key, v.rowsOf(&draws[i])/2)
	}
	if err := v.inLanes(keep, (*lane).forward); err != nil {
		return 0, err
	}
	clear(v.cotangents)
	for i, from := 0, 0; i < len(draws); i++ {
		to := from + v.rowsOf(&draws[i])
		s := set{outcomes: cut(v.directions, width, from, to), cotangents: cut(v.cotangents, width, from, to)}
		part, err := reduceShared(&v.pairs, s, &draws[i])
		if err != nil {
			return 0, err
		}
		loss, from = loss+part, to
	}
	switch {
	case keep:
		err = v.inLanes(keep, (*lane).backward)
	case backward:
		err = v.inLanes(keep, (*lane).replay)
	}
	return loss, err
}

// deal picks n different images, in random order, and two views of each. It
// shuffles the top of the deck and then puts that back.
func (v *views) deal(key mlmc.Key, n int) {
	for len(v.deck) < v.images.Len() {
		v.deck = append(v.deck, int32(len(v.deck)))
	}
	deck, stream := v.deck, key.Child(keyOfImages).Stream()
	v.cuts = resize(v.cuts, n)
	for i := range v.cuts {
		j := i + stream.IntN(len(deck)-i)
		deck[i], deck[j], v.cuts[i] = deck[j], deck[i], int32(j)
		first := keyOfViews + 2*uint64(i)
		v.picks = append(v.picks, pick{int(deck[i]), key.Child(first)}, pick{int(deck[i]), key.Child(first + 1)})
	}
	for i := n - 1; i >= 0; i-- {
		deck[i], deck[v.cuts[i]] = deck[v.cuts[i]], deck[i]
	}
}
