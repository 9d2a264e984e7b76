package adversary

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Mixture is a law of shifts: a mixture of normal laws N(c, I) about some centres c.
type Mixture struct {
	centres []float64 // one after another
	chances []float64
	offsets []float64 // ln chance − ‖c‖²/2
	endless bool      // whether the height was still rising at the longest shift that a search tries
}

// set puts centres on the climbers' highest points, with chances in proportion to exp(height).
// It sorts the climbers.
func (m *Mixture) set(climbers []climber) {
	const negligible = 6 // so far below the top, a peak has a share of e⁻⁶ in the inner mean
	slices.SortStableFunc(climbers, func(a, b climber) int { return cmp.Compare(b.height, a.height) })
	top, width := &climbers[0], len(climbers[0].best)
	m.endless = math.Sqrt(kernel.Dot(top.best, top.best)) > 0.9*top.reach
	m.centres, m.chances, m.offsets = append(m.centres[:0], top.best...), append(m.chances[:0], 1), m.offsets[:0]
	for i := 1; i < len(climbers) && climbers[i].height > top.height-negligible; i++ {
		if c := &climbers[i]; !m.covers(c.best, c.height-top.height) {
			m.centres, m.chances = append(m.centres, c.best...), append(m.chances, math.Exp(c.height-top.height))
		}
	}
	kernel.Scale(m.chances, 1/kernel.Sum(m.chances), m.chances)
	for i, chance := range m.chances {
		centre := buffer.Row(m.centres, width, i)
		m.offsets = append(m.offsets, math.Log(chance)-kernel.Dot(centre, centre)/2)
	}
}

// covers reports whether a point lies on the flank of a centre's peak, where another centre would
// only add noise. Its height is measured from the top.
func (m *Mixture) covers(point []float64, height float64) bool {
	for i, chance := range m.chances {
		distance := floats.Distance(point, buffer.Row(m.centres, len(point), i), 2)
		if height < math.Log(chance)-distance*distance/2+1 {
			return true
		}
	}
	return false
}

// Draw writes an even number of noisy copies of a row, and the logarithm of each one's importance weight.
func (m *Mixture) Draw(copies, logWeights, row, noise []float64, s *mlmc.Stream) {
	for i := 0; i < len(logWeights); i += 2 {
		m.pair(buffer.Rows(copies, len(row), i, i+2), logWeights[i:i+2], s)
	}
	for shift := range slices.Chunk(copies, len(row)) {
		perturb(shift, row, noise, shift)
	}
}

// pair draws two shifts c + e and c − e about one centre, one after the other, and writes the
// logarithms of their importance weights.
func (m *Mixture) pair(shifts, logWeights []float64, s *mlmc.Stream) {
	width, picked := len(shifts)/2, 0
	for u := s.Float64() - m.chances[0]; u >= 0 && picked+1 < len(m.chances); u -= m.chances[picked] {
		picked++
	}
	centre, first, second := buffer.Row(m.centres, width, picked), shifts[:width], shifts[width:]
	s.Normals(first)
	kernel.Sub(second, centre, first)
	kernel.Add(first, centre, first)
	logWeights[0], logWeights[1] = m.logWeight(first), m.logWeight(second)
}

// logWeight returns the logarithm of the standard normal density over the mixture's, which is
// −ln Σ chance·exp(c·u − ‖c‖²/2).
func (m *Mixture) logWeight(u []float64) float64 {
	exponent := func(i int) float64 { return m.offsets[i] + kernel.Dot(buffer.Row(m.centres, len(u), i), u) }
	top, sum := exponent(0), 1.0
	if len(m.offsets) == 1 {
		return -top
	}
	for i := 1; i < len(m.offsets); i++ {
		if e := exponent(i); e > top {
			top, sum = e, 1+sum*math.Exp(top-e)
		} else {
			sum += math.Exp(e - top)
		}
	}
	return -top - math.Log(sum)
}
