package adversary

import (
	"math"
	"slices"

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

// negligible is how far a peak may lie below the highest one, and still get a centre. Its share
// of the inner mean is then e⁻⁶.
const negligible = 6

// set puts a centre on each climber's highest point, with a chance in proportion to exp(height).
func (m *Mixture) set(climbers []climber) {
	highest := &climbers[0]
	for i := range climbers {
		if climbers[i].height > highest.height {
			highest = &climbers[i]
		}
	}
	top, width := highest.height, len(highest.best)
	m.endless = math.Sqrt(kernel.Dot(highest.best, highest.best)) > 0.9*mostStrides*highest.stride
	m.centres, m.chances, m.offsets = m.centres[:0], m.chances[:0], m.offsets[:0]
	for i := range climbers {
		if c := &climbers[i]; c.height-top > -negligible {
			m.centres, m.chances = append(m.centres, c.best...), append(m.chances, math.Exp(c.height-top))
		}
	}
	if len(m.chances) == 0 { // the loss is not finite, which the draw will report
		m.centres, m.chances = append(m.centres, make([]float64, width)...), append(m.chances, 1)
	}
	kernel.Scale(m.chances, 1/kernel.Sum(m.chances), m.chances)
	for i, chance := range m.chances {
		centre := buffer.Row(m.centres, width, i)
		m.offsets = append(m.offsets, math.Log(chance)-kernel.Dot(centre, centre)/2)
	}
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
