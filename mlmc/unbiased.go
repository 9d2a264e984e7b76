package mlmc

// Unbiased is RU-MLMC, the single-term estimator (Hu et al., eq. 4d; Goda and
// Kitade, eq. 8): [Truncated] with no top level, so that it estimates ∇F itself.
//
// Its variance and expected cost are finite only if c < τ < b. Otherwise it
// still runs, with a warning.
//
// A computer must stop somewhere: no level above MaxLevel is ever drawn. That
// is 20 by default, or the oracle's highest if lower, or the last level at which a
// draw takes at most 1/64 of the budget. See [Scheme] for the other settings.
type Unbiased struct {
	MinLevel, MaxLevel int
	Decay              float64
	Batch              int
}

func (s Unbiased) start(r *runner) (memory, error) { return startWatched(s, r) }

func (s Unbiased) plan(r *runner) (*plan, error) {
	return lottery{name: "ru", pick: oneRung, base: s.MinLevel, top: s.MaxLevel, decay: s.Decay, batch: s.Batch}.planUnbiased(r)
}
