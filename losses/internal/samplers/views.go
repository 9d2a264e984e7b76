package samplers

import (
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Views draws different images, and two random views of each. The two are neighbouring rows,
// so each half of a draw's rows is a batch of its own.
type Views struct {
	Images       *data.Images
	Augmentation *data.Augmentation
	// Base is the number of images at level 0.
	Base int
	// The network sees the values of each channel times its Gain, plus its Lift.
	Gain, Lift []float64
}

// The branches of the key of a draw of views.
const (
	keyOfImages = iota
	keyOfViews  // and onwards, one for each view
)

// New returns a sampler with scratch space of its own.
func (v Views) New() engine.Sampler { return &views{Views: v} }

type views struct {
	Views
	draws  []mlmc.Draw
	picked []int32 // the images of all draws
	starts []int   // where each draw's images begin in picked

	order []int32 // the numbers of all images, sorted except during pick
	swaps []int32
}

func (v *views) Begin(draws []mlmc.Draw) []float64 {
	v.draws, v.picked, v.starts = draws, v.picked[:0], v.starts[:0]
	for _, d := range draws {
		v.starts = append(v.starts, len(v.picked))
		v.pick(d.Key, v.Base<<d.Level)
	}
	return nil
}

// pick chooses n different images, in random order. It takes the first n steps of a
// Fisher-Yates shuffle and then undoes them, so its work does not grow with the set.
func (v *views) pick(key mlmc.Key, n int) {
	for len(v.order) < v.Images.Len() {
		v.order = append(v.order, int32(len(v.order)))
	}
	order, stream := v.order, key.Child(keyOfImages).Stream()
	v.swaps = buffer.Resize(v.swaps, n)
	for i := range v.swaps {
		j := i + stream.IntN(len(order)-i)
		order[i], order[j], v.swaps[i] = order[j], order[i], int32(j)
	}
	v.picked = append(v.picked, order[:n]...)
	for i, j := range slices.Backward(v.swaps) {
		order[i], order[j] = order[j], order[i]
	}
}

func (v *views) Sample(t *engine.Tile) {
	size := v.Images.Size()
	for _, s := range t.Spans {
		for row, i := s.From, s.First; row < s.To; row, i = row+1, i+1 {
			view, key := buffer.Row(t.Inputs, size, row), v.draws[s.Draw].Key.Child(keyOfViews+uint64(i))
			v.Augmentation.View(view, v.Images, int(v.picked[v.starts[s.Draw]+i/2]), uint64(key))
			for c, gain := range v.Gain {
				channel := buffer.Row(view, size/len(v.Gain), c)
				kernel.Scale(channel, gain, channel)
				kernel.AddConst(channel, v.Lift[c], channel)
			}
			if t.Keys != nil {
				t.Keys[row] = uint64(key.Child(keyOfDropout))
			}
		}
	}
}
