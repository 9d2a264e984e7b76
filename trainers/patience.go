package trainers

import (
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/archive"
)

// patience follows the losses of a run, and says when to stop it early.
type patience struct {
	limit int // see [Validation].Patience

	best        float64   // validation loss
	bestSamples int64     // drawn by then
	since       int64     // checks after the best
	next        float64   // the validation loss of the first of those
	recent      []float64 // the validation losses of the latest

	// The mean training loss on the way to the check after the best, and on the way to the latest.
	trainingThen, trainingNow float64
	sum, steps                float64 // of the training losses since the latest check
}

const (
	// recentChecks is the number of checks by which overfitting is judged.
	recentChecks = 10
	// noiseMargin is how far all of them must lie above the best, in mean changes from one to the next.
	noiseMargin = 4
)

// observeStep notes the training loss of a step.
func (p *patience) observeStep(loss float64) { p.sum, p.steps = p.sum+loss, p.steps+1 }

// observe notes the loss of a check, and reports whether it is the best. Until a loss is
// finite, the newest one is.
func (p *patience) observe(loss float64, samples int64) bool {
	p.trainingNow, p.sum, p.steps = p.sum/max(1, p.steps), 0, 0
	if loss < p.best || nonFinite(p.best) {
		p.best, p.bestSamples, p.since, p.recent = loss, samples, 0, nil
		return true
	}
	if p.since++; p.since == 1 {
		p.next, p.trainingThen = loss, p.trainingNow
	}
	p.recent = append(p.recent[max(0, len(p.recent)+1-recentChecks):], loss)
	return false
}

// spent reports whether a run that has drawn so many samples should stop.
//
// The default asks for overfitting: the validation loss has stayed above its best by more than
// its noise, for as long as the run took to reach the best, while the training loss has fallen.
// A rate that is still too high raises both losses or neither, so its plateau does not count.
func (p *patience) spent(samples int64) bool {
	if p.limit != 0 {
		return p.limit > 0 && p.since >= int64(p.limit)
	}
	if len(p.recent) < recentChecks || samples/2 < p.bestSamples || p.trainingNow >= p.trainingThen {
		return false
	}
	var noise float64
	for i, loss := range p.recent[1:] {
		noise += math.Abs(loss-p.recent[i]) / (recentChecks - 1)
	}
	// The best is often low by luck, which the check after it is not.
	return slices.Min(p.recent) > max(p.best+noiseMargin*noise, p.next)
}

func (p *patience) sync(a *archive.Archive) {
	a.Float("validation.best_loss", &p.best)
	a.Int("validation.best_samples", &p.bestSamples)
	a.Int("validation.since_best", &p.since)
	a.Float("validation.after_best", &p.next)
	a.List("validation.recent", &p.recent)
	a.Float("validation.training_then", &p.trainingThen)
	a.Float("validation.training_sum", &p.sum)
	a.Float("validation.training_steps", &p.steps)
}
