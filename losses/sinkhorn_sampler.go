package losses

import (
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/samplers"
	"github.com/nestgrad/nestgrad/mlmc"
)

// scaleNoise sets the noise. Raw changes the noise, but a built-in network loses
// nothing by still seeing features of a good scale.
func (p *SinkhornFit) scaleNoise() {
	r, s := p.rows, p.settings
	sigma := math.Sqrt(s.Sigma2)
	if s.Raw && p.isImages() {
		sigma *= math.MaxUint8
	}
	p.noise = slices.Repeat([]float64{sigma}, len(r.Mean))
	if s.Raw && !p.net.IsCustom() && p.net.Origin() == nil {
		for j, deviation := range r.Deviation {
			r.Scale[j] = math.Hypot(deviation, sigma)
		}
		r.SetScaling(r.Mean, r.Scale)
	}
	for j, deviation := range r.Deviation {
		switch {
		case s.Raw:
			p.noise[j] *= r.Inverse[j]
		case deviation > 0: // it differs from the scale only after a warm start
			p.noise[j] *= deviation / r.Scale[j]
		}
	}
}

// sampler draws a row's features and then its target as the outer sample, and noisy copies
// as the inner ones. The rows are scaled in advance, if they then fit into the cache.
func (p *SinkhornFit) sampler() samplers.Nested {
	const mostValues = 1 << 16
	n, target := len(p.rows.Targets), len(p.noise)
	rows := samplers.Nested{Outers: target + 1, Inner: p.perturb}
	if n > mostValues/rows.Outers {
		rows.Outer = func(outer []float64, s *mlmc.Stream) { outer[target] = float64(p.rows.Pick(s)) }
		rows.Fetch = p.fetchRows
		return rows
	}
	ready := make([]float64, n*rows.Outers)
	for i := range n {
		ready[i*rows.Outers+target] = float64(i)
	}
	p.fetchRows(ready)
	rows.Outer = func(outer []float64, s *mlmc.Stream) { copy(outer, ready[p.rows.Pick(s)*len(outer):]) }
	return rows
}

// fetchRows completes outer samples that hold a row's number in place of its target.
// The first loop does nothing but read, so that its cache misses overlap.
func (p *SinkhornFit) fetchRows(outers []float64) {
	width := len(p.noise)
	for rest := outers; len(rest) > 0; rest = rest[width+1:] {
		i := int(rest[width])
		p.rows.Source.Row(rest[:width], i)
		rest[width] = p.target(i)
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

// scoreCopies gives each noisy copy the target of its row.
func (p *SinkhornFit) scoreCopies(t *engine.Tile) error {
	t.Scratch = buffer.Resize(t.Scratch, len(t.Scores))
	for _, s := range t.Spans {
		target := t.Outer(s.Draw)[len(p.noise)]
		for i := s.From; i < s.To; i++ {
			t.Scratch[i] = target
		}
	}
	return p.score(t, t.Scratch)
}
