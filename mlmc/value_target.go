package mlmc

import (
	"context"
	"fmt"
	"math"
)

// An errorTarget sizes an estimate of the objective to a root mean squared
// error, after Giles, "Multilevel Monte Carlo path simulation" (2008). He lets the
// bias take half of the squared error. Here it gets a sixteenth, so that an
// interval from the standard error alone still covers 94% of the time.
type errorTarget struct {
	error float64
	limit float64 // on the samples
	climb bool    // whether levels may be added
}

const (
	firstValueLevel = 3    // the top with which the pilot begins
	biasShare       = 0.25 // of the error
	// The pilot aims at this many times the error, so it takes a ninth of the
	// samples of the estimate.
	pilotSlack = 3
	// Draws aim at this share of the error. The rest is for the bias, and for
	// variances that were estimated too low, so that a second round is rare.
	errorAim = 0.9
)

// reach finds the levels and their variances with the pilot, and then fills final.
func (t errorTarget) reach(ctx context.Context, pilot, final *lossSums) error {
	if err := t.explore(ctx, pilot); err != nil {
		return err
	}
	for _, l := range pilot.levels[len(final.levels):] {
		final.add(l.rung)
	}
	shares, work := pilot.shares()
	var before float64
	for {
		samples := max(work/(errorAim*t.error)/(errorAim*t.error), 1.1*before)
		if err := t.afford(float64(final.r.spent) + samples - before); err != nil {
			return err
		}
		if err := final.draw(ctx, shares, samples); err != nil {
			return err
		}
		if !(final.value().StdErr > t.error*math.Sqrt(1-biasShare*biasShare)) {
			return nil
		}
		shares, work = final.shares()
		before = samples
	}
}

// explore adds levels to the pilot until the bias is small enough.
func (t errorTarget) explore(ctx context.Context, pilot *lossSums) error {
	r := pilot.r
	for {
		for i, l := range pilot.levels {
			n := max(fewestDraws, int64(min(16*float64(r.hints.Step), t.limit/256))/l.cost)
			if l.n > 0 {
				continue
			}
			if err := t.afford(float64(r.spent) + float64(n)*float64(l.cost)); err != nil {
				return err
			}
			if err := pilot.drawLevel(ctx, i, n); err != nil {
				return err
			}
		}
		shares, work := pilot.shares()
		samples := work / t.error / t.error
		if err := t.afford(samples/(errorAim*errorAim) + samples/(pilotSlack*pilotSlack)); err != nil {
			return err
		}
		if err := pilot.draw(ctx, shares, samples/(pilotSlack*pilotSlack)); err != nil {
			return err
		}
		if !t.climb || !(pilot.value().Bias > biasShare*t.error) {
			return nil
		}
		pilot.add(r.rung(pilot.top().level+1, true))
	}
}

// afford checks a forecast of the samples that the whole estimate takes.
func (t errorTarget) afford(samples float64) error {
	if samples <= t.limit {
		return nil
	}
	return refusal(fmt.Sprintf("an error of %.3g would take about %.2g samples or more, and the limit is %.2g; "+
		"ask for a larger error", t.error, samples, t.limit))
}

// A refusal is an [ErrBudget] in other words.
type refusal string

func (r refusal) Error() string { return string(r) }
func (refusal) Unwrap() error   { return ErrBudget }
