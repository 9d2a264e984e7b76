package adversary

import (
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/samplers"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Guide says how the draws of a fit are guided.
type Guide struct {
	Landscape
	// Row writes the scaled features and then the target of the row that a term stands for.
	Row func(outer []float64, term int, s *mlmc.Stream)
	// Lambda returns λ at the fit's parameters.
	Lambda func(x []float64) float64
	// Efforts are those of each kind of search.
	Efforts [mlmc.ThoroughSearch + 1]Effort
}

// New returns a sampler with scratch space of its own. The draws of one call must have the same search.
func (g *Guide) New() engine.Sampler { return &sampler{Guide: g} }

type sampler struct {
	*Guide
	searcher *Searcher

	draws    []mlmc.Draw
	outer    []float64
	keys     []mlmc.Key // of the draws' searches
	mixtures []Mixture
	stream   mlmc.Stream
}

func (s *sampler) Begin(draws []mlmc.Draw) []float64 {
	width := len(s.Noise) + 1
	s.draws, s.outer, s.keys = draws, buffer.Resize(s.outer, len(draws)*width), s.keys[:0]
	for i := range draws {
		s.stream = samplers.OuterKey(draws[i].Key).Stream()
		s.Row(buffer.Row(s.outer, width, i), draws[i].Term, &s.stream)
		s.keys = append(s.keys, mlmc.Key(s.stream.Uint64()))
	}
	return s.outer
}

// Aim searches around the draws' rows.
func (s *sampler) Aim(x []float64) (err error) {
	if s.searcher == nil {
		if s.searcher, err = s.NewSearcher(); err != nil {
			return err
		}
	}
	s.searcher.Load(x[:s.Program.Dim()], s.Lambda(x))
	for len(s.mixtures) < len(s.draws) {
		s.mixtures = append(s.mixtures, Mixture{})
	}
	return s.searcher.Search(s.mixtures, s.outer, s.keys, s.Efforts[s.draws[0].Search])
}

func (s *sampler) Sample(t *engine.Tile) {
	samplers.InBlocks(t, s.draws, func(draw int, rows *engine.Rows, stream *mlmc.Stream) {
		s.mixtures[draw].Draw(rows.Input, rows.LogWeight, rows.Outer[:len(s.Noise)], s.Noise, stream)
	})
}
