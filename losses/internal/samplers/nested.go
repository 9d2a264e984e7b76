// Package samplers makes the rows of draws whose samples are independent rows: the inner
// samples of a nested objective, and the views of images. What a key gives here is part of
// the checkpoint format.
package samplers

import (
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Nested draws one outer sample for each draw, and then inner samples that depend on it.
type Nested struct {
	// Outers is the length of an outer sample, and Outer draws one. Both may be left out.
	Outers int
	Outer  func(outer []float64, s *mlmc.Stream)
	// Fetch, if it is set, completes several outer samples that Outer began.
	Fetch func(outers []float64)
	// Inner draws some inner samples of one draw.
	Inner func(rows *engine.Rows, s *mlmc.Stream)
}

// The branches of a nested draw's key.
const (
	keyOfOuter = iota
	keyOfDropout
	keyOfBlocks // and onwards, one for each block of inner samples
)

// New returns a sampler with scratch space of its own.
func (n Nested) New() engine.Sampler { return &nested{Nested: n} }

type nested struct {
	Nested
	draws  []mlmc.Draw
	outer  []float64
	stream mlmc.Stream
}

func (n *nested) Begin(draws []mlmc.Draw) []float64 {
	n.draws, n.outer = draws, buffer.Resize(n.outer, len(draws)*n.Outers)
	for i := 0; i < len(draws) && n.Outers > 0; i++ {
		n.stream = OuterKey(draws[i].Key).Stream()
		n.Outer(buffer.Row(n.outer, n.Outers, i), &n.stream)
	}
	if n.Fetch != nil {
		n.Fetch(n.outer)
	}
	return n.outer
}

func (n *nested) Sample(t *engine.Tile) {
	InBlocks(t, n.draws, func(_ int, rows *engine.Rows, s *mlmc.Stream) { n.Inner(rows, s) })
}

// OuterKey returns the key of a draw's outer sample.
func OuterKey(draw mlmc.Key) mlmc.Key { return draw.Child(keyOfOuter) }

// InBlocks has a function fill a tile's rows, and gives them their keys. Each block of rows gets a
// stream of its own, so that a large draw can be cut between any two blocks.
func InBlocks(t *engine.Tile, draws []mlmc.Draw, fill func(draw int, rows *engine.Rows, s *mlmc.Stream)) {
	for i := range t.Spans {
		s := &t.Spans[i]
		key := draws[s.Draw].Key
		for row, block := s.From, s.First/engine.BlockRows; row < s.To; row, block = row+engine.BlockRows, block+1 {
			t.Stream = key.Child(keyOfBlocks + uint64(block)).Stream()
			fill(s.Draw, t.Rows(s, row, min(s.To, row+engine.BlockRows)), &t.Stream)
		}
		for row := s.From; row < s.To && t.Keys != nil; row++ {
			t.Keys[row] = uint64(key.Child(keyOfDropout).Child(uint64(s.First + row - s.From)))
		}
	}
}
