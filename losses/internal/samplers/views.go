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

	passes [mlmc.HighestLevel + 1]pass // the latest of each level
}

// A pass is the numbers of all images, in the order that a key names.
type pass struct {
	key   mlmc.Key
	order []int32
}

func (v *views) Begin(draws []mlmc.Draw) []float64 {
	v.draws, v.picked, v.starts = draws, v.picked[:0], v.starts[:0]
	for _, d := range draws {
		v.starts = append(v.starts, len(v.picked))
		if d.Passes != 0 {
			v.picked = append(v.picked, v.batchOfPass(d)...)
		} else {
			v.pick(d.Key, v.Base<<d.Level)
		}
	}
	return nil
}

// batchOfPass returns the images of a numbered draw. A pass has only whole batches, so that no
// image is its own negative. The few that are left over differ from pass to pass.
func (v *views) batchOfPass(d mlmc.Draw) []int32 {
	n, p := v.Base<<d.Level, &v.passes[d.Level]
	batches, number := uint64(v.Images.Len()/n), uint64(d.Term)
	if key := d.Passes.Child(number / batches); p.order == nil || p.key != key {
		p.key, p.order = key, buffer.Resize(p.order, v.Images.Len())
		stream := key.Stream()
		for i := range p.order {
			j := stream.IntN(i + 1)
			p.order[i] = p.order[j]
			p.order[j] = int32(i)
		}
	}
	return p.order[int(number%batches)*n:][:n]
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
