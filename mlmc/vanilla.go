package mlmc

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Vanilla is V-MLMC (Hu et al., eq. 4b). Every step draws every level,
//
//	Σ_l mean of n_l draws Δψ_l,  n_l = ⌈N·2^(−τ·l)⌉,
//
// and estimates the gradient of the top level. Its steps have a fixed cost, but
// a large one, since each includes a draw at the top.
//
// See [Scheme] for the shared settings.
type Vanilla struct {
	MinLevel, MaxLevel int
	Decay              float64
	// Batch is N. The default is at least so large that n_l reaches 1 at the
	// top level without being rounded up, if the budget allows.
	Batch int
	// Counts gives n_l for each level from MinLevel on, in place of Batch and
	// Decay.
	Counts []int
}

// mostVanillaDraws bounds a level's draws, as a step's list is held in memory.
const mostVanillaDraws = 1 << 24

func (s Vanilla) start(r *runner) (memory, error) { return startWatched(s, r) }

func (s Vanilla) plan(r *runner) (*plan, error) {
	top := max(r.hints.Level, s.MinLevel)
	if len(s.Counts) > 0 {
		top = s.MinLevel + len(s.Counts) - 1
	}
	p, err := newPlan(r, "vanilla", s.MinLevel, cmp.Or(s.MaxLevel, top))
	if err != nil {
		return nil, err
	}
	counts := s.Counts
	if len(counts) == 0 {
		if counts, err = s.allocate(r, p); err != nil {
			return nil, err
		}
	}
	if len(counts) != len(p.rungs) || slices.Min(counts) < 1 || slices.Max(counts) > mostVanillaDraws {
		return nil, fmt.Errorf("the draws by level are %v; each of the %d levels needs from 1 to %d",
			counts, len(p.rungs), mostVanillaDraws)
	}
	p.setCounts(counts)
	return p, nil
}

func (s Vanilla) allocate(r *runner, p *plan) ([]int, error) {
	decay, err := r.decayOr(s.Decay)
	if err != nil {
		return nil, err
	}
	n := float64(s.Batch)
	if n == 0 {
		var costPerN float64
		for i, rung := range p.rungs {
			costPerN += float64(rung.cost) * math.Exp2(-decay*float64(i))
		}
		unrounded := min(math.Exp2(decay*float64(len(p.rungs)-1)), float64(r.budget/fewestSteps)/costPerN, mostVanillaDraws)
		n = math.Floor(max(1, unrounded, r.stepSamples()/costPerN))
	}
	counts := make([]int, len(p.rungs))
	for i := range counts {
		counts[i] = int(math.Ceil(n * math.Exp2(-decay*float64(i))))
	}
	return counts, nil
}

// setCounts makes a step of p the sum over the rungs of the mean of counts[i]
// draws.
func (p *plan) setCounts(counts []int) {
	if len(counts) == 1 { // each draw is a replicate of its own
		p.batch = int64(counts[0])
		return
	}
	p.batch = 1
	for i, n := range counts {
		p.rungs[i].count, p.rungs[i].weight = int64(n), 1/float64(n)
	}
}
