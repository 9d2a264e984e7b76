package losses

import (
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/samplers"
	"github.com/nestgrad/nestgrad/losses/internal/scores"
	"github.com/nestgrad/nestgrad/mlmc"
)

// sampler draws a row's features and then its target as the outer sample, and noisy copies
// as the inner ones. The rows are scaled in advance, if they then fit into the cache.
func (p *SinkhornFit) sampler() samplers.Nested {
	const mostValues = 1 << 16
	n, target := len(p.rows.Targets), len(p.noise)
	rows := samplers.Nested{Outers: target + 1, Inner: p.perturb}
	if n > mostValues/rows.Outers {
		rows.Outer = func(outer []float64, s *mlmc.Stream) { outer[target] = float64(s.IntN(n)) }
		rows.Fetch = p.fetchRows
		return rows
	}
	ready := make([]float64, n*rows.Outers)
	for i := range n {
		ready[i*rows.Outers+target] = float64(i)
	}
	p.fetchRows(ready)
	rows.Outer = func(outer []float64, s *mlmc.Stream) { copy(outer, ready[s.IntN(n)*len(outer):]) }
	return rows
}

// fetchRows completes outer samples that hold a row's number in place of its target.
// The first loop does nothing but read, so that its cache misses overlap.
func (p *SinkhornFit) fetchRows(outers []float64) {
	width := len(p.noise)
	for rest := outers; len(rest) > 0; rest = rest[width+1:] {
		i := int(rest[width])
		p.rows.Source.Row(rest[:width], i)
		rest[width] = p.rows.Targets[i]
	}
	for rest := outers; len(rest) > 0; rest = rest[width+1:] {
		p.rows.Standardize(rest[:width])
	}
}

func (p *SinkhornFit) perturb(rows *engine.Rows, s *mlmc.Stream) {
	s.Normals(rows.Input)
	noise, centre := p.noise, rows.Outer[:len(p.noise)]
	for rest := rows.Input; len(rest) > 0; rest = rest[len(noise):] {
		row := rest[:len(noise)]
		for j, sigma := range noise {
			row[j] = centre[j] + sigma*row[j]
		}
	}
}

func (p *SinkhornFit) score(t *engine.Tile) {
	for _, s := range t.Spans {
		target := t.Outer(s.Draw)[len(p.noise)]
		for i := s.From; i < s.To; i++ {
			if p.settings.Loss == SquaredLoss { // without a call for each row
				t.Scores[i], t.Slopes[i] = scores.Squared(t.Outputs[i], target)
			} else {
				t.Scores[i], t.Slopes[i] = p.settings.Loss.Of(t.Outputs[i], target)
			}
		}
	}
}
