package mlmc

// Plain is nested Monte Carlo, which Hu et al. call L-SGD (their eq. 4a): the
// mean of Batch draws ψ_l at one level. It estimates ∇F^l, so a low level is
// cheap but biased. On a problem with one level it is the ordinary mini-batch
// gradient.
type Plain struct {
	Level int // taken as it is: 0 means level 0
	Batch int // draws in a step; see [Scheme]
}

func (s Plain) start(r *runner) (memory, error) { return startFresh(s, r) }

func (s Plain) plan(r *runner) (*plan, error) {
	p, err := newPlan(r, "plain", s.Level, s.Level)
	if err != nil {
		return nil, err
	}
	return p, p.setBatch(r, s.Batch)
}
