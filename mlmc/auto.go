package mlmc

// Auto is the default scheme: [Truncated], or [Plain] for a problem with one
// level.
type Auto struct {
	MaxLevel int
	Batch    int
}

func (s Auto) start(r *runner) (memory, error) { return startFresh(s, r) }

func (s Auto) plan(r *runner) (*plan, error) {
	if r.spec.MaxLevel == 0 {
		return Plain{Level: s.MaxLevel, Batch: s.Batch}.plan(r)
	}
	return Truncated{MaxLevel: s.MaxLevel, Batch: s.Batch}.plan(r)
}
