package mlmc

// Roulette is RR-MLMC, the Russian roulette estimator (Hu et al., eq. 4e). Each
// of Batch replicates picks a last level L with probability q_L ∝ 2^(−τ·L) and
// gives, from independent draws,
//
//	Σ_{l ≤ L} Δψ_l / P(L ≥ l).
//
// If the oracle is [Spec].Shared, one draw at level L gives all those terms.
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
}

func (s Roulette) start(r *runner) (memory, error) { return startFresh(s, r) }

func (s Roulette) plan(r *runner) (*plan, error) {
	p, err := lottery{
		name: "rr", pick: upToRung, base: s.MinLevel, top: s.MaxLevel, defaultTop: min(unbiasedTop, r.spec.MaxLevel),
		decay: s.Decay, probabilities: s.Probabilities, batch: s.Batch,
	}.plan(r)
	if err != nil {
		return nil, err
	}
	p.warnOfInfiniteVariance(r, s.Decay)
	return p, nil
}
