package mlmc

// Plain is ordinary mini-batch sampling: a step takes the mean of Batch draws at one level. It estimates the
// gradient of that level and not of the objective, so a low level is cheap but biased. On a problem with one
// level it has no bias. Hu et al. call it L-SGD (their eq. 4a), and it is also known as nested Monte Carlo.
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
