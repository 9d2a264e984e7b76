package mlmc

import (
	"context"

	"github.com/nestgrad/nestgrad/internal/archive"
)

// fresh is the memory of a scheme that stands alone: it remembers nothing.
type fresh struct {
	r    *runner
	plan *plan
}

func startFresh(s Scheme, r *runner) (memory, error) {
	p, err := s.plan(r)
	return &fresh{r, p}, err
}

func (f *fresh) method() Method { return f.plan.method("") }

func (f *fresh) replan() {}

func (f *fresh) sync(a *archive.Archive) { a.Setting("scheme", f.plan.String()) }

func (f *fresh) estimate(_ context.Context, grad, x []float64) (Report, error) {
	loss, err := f.r.mean(grad, f.plan, f.r.stepSpan(f.plan.batch), x, nil)
	return Report{Loss: loss}, err
}
