package mlmc

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/archive"
)

const (
	// A gradient has run away if it is runawayFactor times as long as the longest of the
	// first earlySteps.
	runawayFactor = 1e5
	earlySteps    = 100
	// A run has ended early if more than this share of its budget is left.
	mostUnspent = 0.1
)

// A watch is the memory of a multilevel scheme that stands alone. It changes no estimate,
// and warns of the two ways in which a rare draw can spoil a run: by its size or by its cost.
type watch struct {
	fresh
	early, longest float64 // the greatest norms, in the first steps and in later multilevel ones
	stopped        bool    // whether the budget could not pay for a step
}

func startWatched(s Scheme, r *runner) (memory, error) {
	p, err := s.plan(r)
	return &watch{fresh: fresh{r: r, plan: p}}, err
}

func (w *watch) estimate(ctx context.Context, grad, x []float64) (Report, error) {
	report, err := w.fresh.estimate(ctx, grad, x)
	w.stopped = errors.Is(err, ErrBudget)
	if err != nil {
		return report, err
	}
	switch norm := math.Sqrt(floats.Dot(grad, grad)); {
	case !nonNegative(norm): // the sampler reports a gradient that is not finite
	case w.r.step < earlySteps:
		w.early = max(w.early, norm)
	case len(w.plan.rungs) > 1:
		w.longest = max(w.longest, norm)
	}
	return report, nil
}

func (w *watch) method() Method {
	method, r := w.fresh.method(), w.r
	if w.early > 0 && w.longest > runawayFactor*w.early {
		method.Warnings = append(method.Warnings, fmt.Sprintf("one step's gradient was %.0e times as long as any of the first %d, "+
			"which may have spoiled the result; the terms of a multilevel scheme cancel only in the mean, so bound the model's "+
			"outputs, or use the estimator plain at a low level", w.longest/w.early, earlySteps))
	}
	if unspent := 1 - float64(r.spent)/float64(r.budget); w.stopped && unspent > mostUnspent && len(w.plan.cases) > 1 {
		method.Warnings = append(method.Warnings, fmt.Sprintf("the run ended with %.0f%% of its budget unspent, which could not pay "+
			"for the next step's draws; lower the scheme's MaxLevel or the scheme's Batch, or raise Config.Budget", 100*unspent))
	}
	return method
}

func (w *watch) sync(a *archive.Archive) {
	w.fresh.sync(a)
	if !w.r.former { // the first release kept no watch
		a.Float("watch.early", &w.early)
		a.Float("watch.longest", &w.longest)
	}
}
