package mlmc

import (
	"context"

	"github.com/nestgrad/nestgrad/internal/archive"
)

// fresh is the memory of a scheme that stands alone: it remembers no gradient.
type fresh struct {
	r    *runner
	plan *plan
	rota rota // of guided draws
}

func startFresh(s Scheme, r *runner) (memory, error) {
	p, err := s.plan(r)
	return &fresh{r: r, plan: p}, err
}

func (f *fresh) method() Method { return f.plan.method("") }

func (f *fresh) replan() {}

func (f *fresh) sync(a *archive.Archive) {
	if a.Setting("scheme", f.plan.String()); f.r.search != NoSearch {
		f.rota.sync(a)
	}
}

func (f *fresh) estimate(_ context.Context, grad, x []float64) (Report, error) {
	step, byRota := f.rota.next(f.r, f.plan)
	if !byRota {
		loss, err := f.r.mean(grad, f.plan, f.r.stepSpan(f.plan.batch), x, nil)
		return Report{Loss: loss}, err
	}
	loss, err := f.r.mean(grad, step, f.r.stepSpan(1), x, nil)
	if err == nil {
		f.rota.advance()
	}
	return Report{Loss: loss}, err
}
