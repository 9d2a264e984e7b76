package mlmc

// Truncated is RT-MLMC, randomized truncation (Hu et al., eq. 4c). Each of
// Batch draws picks one level l with probability q_l ∝ 2^(−τ·l) and gives
//
//	Δψ_l / q_l.
//
// It estimates the gradient of the top level, is valid for all rates, and its
// steps can be as small as one draw.
//
// See [Scheme] for the shared settings.
type Truncated struct {
	MinLevel, MaxLevel int
	Decay              float64
	Batch              int
	// Probabilities gives q_l for each level from MinLevel on, in place of
	// Decay. They need not sum to 1.
	Probabilities []float64
}

func (s Truncated) start(r *runner) (memory, error) { return startWatched(s, r) }

func (s Truncated) plan(r *runner) (*plan, error) {
	return lottery{
		name: "rt", pick: oneRung, base: s.MinLevel, top: s.MaxLevel, defaultTop: max(r.hints.Level, s.MinLevel),
		decay: s.Decay, probabilities: s.Probabilities, batch: s.Batch,
	}.plan(r)
}
