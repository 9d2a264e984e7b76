package adversary

import (
	"cmp"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A scout starts from a half to three strides out, and damps its first step. A network learns to
// hide its peaks from any fixed start, so the length and part of the direction are random.
const nearestStart, farthestStart, firstDamping = 0.5, 3, 0.6

// A rival is a wrong class.
type rival struct {
	class int
	logit float64
}

// sendScouts places a team's scouts, when its first climber has been the i-th of the first round.
// They set out the way that the first climber goes. If the target is a number, every other scout
// takes the opposite way. If there are many classes, all but one scout aim at a rival each.
func (s *Searcher) sendScouts(team []climber, i int, key mlmc.Key) {
	width := len(s.Noise)
	s.stream = key.Stream()
	rivals := s.rankRivals(buffer.Row(s.round.outputs, s.Program.Outputs(), i), int(team[0].target))
	for j := range team[1:] {
		c := &team[1+j]
		s.stream.Normals(c.shift)
		kernel.Scale(c.shift, 1/math.Sqrt(float64(width)), c.shift)
		if len(rivals) > 0 && j > 0 {
			c.aim[rivals[j%len(rivals)].class], c.aim[int(c.target)] = math.Sqrt2/2, -math.Sqrt2/2
		} else {
			side := 1.0
			if !s.Classes && j%2 == 0 {
				side = -1
			}
			kernel.Scale(c.aim, side, team[0].aim)
			kernel.Axpy(c.shift, side, buffer.Row(s.round.directions, width, i))
		}
		kernel.Scale(c.shift, c.stride*nearestStart*math.Pow(farthestStart/nearestStart, s.stream.Float64()), c.shift)
		c.damping = firstDamping
	}
}

// rankRivals orders the wrong classes by their logits, with noise so that any may get a scout.
func (s *Searcher) rankRivals(logits []float64, own int) []rival {
	s.rivals = s.rivals[:0]
	for class := 0; s.Classes && len(logits) > 1 && class < len(logits); class++ {
		if class != own {
			s.rivals = append(s.rivals, rival{class, logits[class] + s.stream.Normal()})
		}
	}
	slices.SortFunc(s.rivals, func(a, b rival) int { return cmp.Compare(b.logit, a.logit) })
	return s.rivals
}
