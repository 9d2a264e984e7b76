// Package adversary finds the worst shifts of a table's rows, and draws noise around them.
//
// Write a noisy copy of a row as x + σu, where the shift u is standard normal. The mean of
// exp(loss/λ) over u is ruled by the peaks of the height
//
//	h(u) = loss(x + σu)/λ − ‖u‖²/2,
//
// which can lie so far out that plain noise never comes near them. A [Searcher] sends climbers up
// that landscape, and a [Mixture] draws shifts about the points that they reach. Its importance
// weights are right for any points, so a poor search costs variance and not correctness.
package adversary

import (
	"cmp"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/scores"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Landscape holds what the height of a shift depends on, beside the parameters and the row.
type Landscape struct {
	// Program is the network, differentiated with respect to its inputs.
	Program *autodiff.Program
	// Noise is σ, for each of the network's inputs.
	Noise []float64
	// Score is the loss of the network's outputs, which it leaves as they are. A typical loss is 1.
	Score scores.Rows
	// Classes says that the outputs are logits, and the target is the index of a class.
	Classes bool
	// Steep says that the loss may grow as fast as the price of a shift, so that the height has no peak.
	Steep bool
}

// A Searcher searches around rows, for one goroutine at a time.
type Searcher struct {
	*Landscape
	runner *autodiff.Runner
	lambda float64

	// The rest is scratch space.
	teams  [][]climber // for each row: the first climber, and then the scouts
	active []*climber  // those of the round in progress
	round  round
	rivals []rival
	stream mlmc.Stream
}

// NewSearcher returns a searcher with no parameters loaded.
func (l *Landscape) NewSearcher() (*Searcher, error) {
	runner, err := l.Program.NewRunner()
	return &Searcher{Landscape: l, runner: runner}, err
}

// Load sets the network's parameters and λ.
func (s *Searcher) Load(params []float64, lambda float64) {
	s.runner.Load(params)
	s.lambda = lambda
}

// Search sets a mixture for each of some rows. A row is the network's inputs and then the target,
// and its result depends on that row and its key alone.
func (s *Searcher) Search(mixtures []Mixture, rows []float64, keys []mlmc.Key, e Effort) error {
	const mostClimbers, mostValues = 256, 1 << 18 // so that a round stays in the processor's cache
	most := max(1, min(mostClimbers, mostValues/len(s.Noise), s.Program.Capacity())/(1+e.scoutsIn(1)))
	for from := 0; from < len(keys); from += most {
		to := min(from+most, len(keys))
		teams := s.assemble(buffer.Rows(rows, len(s.Noise)+1, from, to), 1+e.scoutsIn(1))
		if err := s.climb(teams, keys[from:to], e); err != nil {
			return err
		}
		for i, team := range teams {
			mixtures[from+i].set(team)
		}
	}
	return nil
}

// assemble returns a team of the given size for each row, with all its climbers at the row itself.
func (s *Searcher) assemble(rows []float64, size int) [][]climber {
	width := len(s.Noise)
	n := len(rows) / (width + 1)
	for len(s.teams) < n {
		s.teams = append(s.teams, nil)
	}
	for i, team := range s.teams[:n] {
		team = team[:cap(team)]
		for len(team) < size {
			team = append(team, climber{})
		}
		for j := range team[:size] {
			team[j].reset(buffer.Row(rows, width+1, i), s.Program.Outputs(), j > 0)
		}
		s.teams[i] = team[:size]
	}
	return s.teams[:n]
}

func (s *Searcher) climb(teams [][]climber, keys []mlmc.Key, e Effort) error {
	last := max(e.Rounds-1, len(e.Scouts))
	for round := 0; ; round++ {
		s.active = s.active[:0]
		for _, team := range teams {
			if round < e.Rounds {
				s.active = append(s.active, &team[0])
			}
			scouts, before := e.scoutsIn(round), e.scoutsIn(round-1)
			if scouts < before {
				slices.SortStableFunc(team[1:1+before], func(a, b climber) int { return cmp.Compare(b.promise, a.promise) })
			}
			for i := range scouts {
				s.active = append(s.active, &team[1+i])
			}
		}
		if err := s.evaluate(); err != nil || round == last {
			return err
		}
		for i := 0; round == 0 && i < len(teams); i++ {
			s.setScale(teams[i], s.round.losses[i])
		}
		if err := s.step(); err != nil {
			return err
		}
		for i := 0; round == 0 && i < len(teams); i++ {
			s.sendScouts(teams[i], i, keys[i])
		}
	}
}

// setScale tells a team how far to go, given the loss of its row. A steep loss gets a short reach,
// since one row that runs off would otherwise swamp the gradient.
func (s *Searcher) setScale(team []climber, loss float64) {
	stride, strides := math.Sqrt(2*max(1, math.Abs(loss))/s.lambda), 100.0
	if s.Steep {
		strides = 8
	}
	for i := range team {
		team[i].stride, team[i].reach = stride, strides*stride
	}
}
