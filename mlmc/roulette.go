package mlmc

import "errors"

// Roulette is RR-MLMC, the Russian roulette estimator (Hu et al., eq. 4e). Each
// of Batch replicates picks a last level L with probability q_L ∝ 2^(−τ·L) and
// gives, from independent draws,
//
//	Σ_{l ≤ L} Δψ_l / P(L ≥ l).
//
// It estimates ∇F itself, on the conditions and with the MaxLevel that
// [Unbiased] has. See [Scheme] for the other settings.
type Roulette struct {
	MinLevel, MaxLevel int
	Decay              float64
	Batch              int
	// Probabilities gives q_L for each level from MinLevel on, in place of
	// Decay. They need not sum to 1.
	Probabilities []float64
	// Shared takes all those terms from one draw at level L, by a [Ladder]. That costs
	// less, and each lower level is a mean over all the draw's samples. The oracle must
	// have [Spec].Ladders. For one that is [Spec].Shared, it is always so.
	Shared bool
}

func (s Roulette) start(r *runner) (memory, error) { return startWatched(s, r) }

func (s Roulette) plan(r *runner) (*plan, error) {
	name := "rr"
	if s.Shared && !r.spec.Shared && r.spec.MaxLevel > 0 {
		name = "rr-shared"
		if !r.spec.Ladders {
			return nil, errors.New("this problem's levels cannot share their samples, as those of a nested objective can; " +
				"use rr with independent draws")
		}
	}
	return lottery{
		name: name, pick: upToRung, base: s.MinLevel, top: s.MaxLevel, decay: s.Decay,
		probabilities: s.Probabilities, batch: s.Batch, shared: s.Shared || r.spec.Shared,
	}.planUnbiased(r)
}
