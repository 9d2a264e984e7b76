package mlmc

import (
	"math"
	"slices"
)

const (
	// A pilot has from fewestDraws to mostPilotDraws on a rung, in at most
	// pilotGroups groups.
	mostPilotDraws = 4096
	pilotGroups    = 64
	// recheckDraws is how many differences must be 0 for the levels to count as still alike.
	recheckDraws = 64
)

func (t *tuner) pilotKey() Key { return root(t.r.seed, usePilot).Child(uint64(t.r.step)) }

// pilot measures as many levels as the samples allow. The profile is nil if they do not
// reach level 2, or a level above the lowest that will be drawn.
func (t *tuner) pilot(x []float64, samples float64) (f profile, corrected []spread, err error) {
	r, lowest := t.r, t.lowestBase()
	rungs := func(levels int) float64 { return float64(2*levels + 1) }
	levels := 0
	for levels <= min(max(t.top, lowest)+4, r.spec.MaxLevel) && float64(fewestDraws*r.cost(levels, levels > 0))*rungs(levels+1) <= samples {
		levels++
	}
	if levels <= min(max(2, lowest+1), r.spec.MaxLevel) {
		return nil, nil, nil
	}
	key, taken := t.pilotKey(), uint64(0)
	measure := func(on rung) spread {
		if err != nil {
			return spread{}
		}
		taken++
		var m *moments
		m, err = r.measure(on, key.Child(taken), min(mostPilotDraws, int64(samples/rungs(levels))/on.cost), pilotGroups, x)
		return m.spread()
	}
	for level := range levels {
		l := levelProfile{plain: measure(r.rung(level, false))}
		if l.change = l.plain; level > 0 {
			l.change = measure(r.rung(level, true))
		}
		f = append(f, l)
	}
	for level := 1; level <= t.correctedLevels(levels); level++ {
		corrected = append(corrected, measure(r.correctedRung(level)))
	}
	return f, corrected, err
}

// levelsAlike reports whether every difference that a pilot drew was exactly 0.
func (f profile) levelsAlike() bool {
	return !slices.ContainsFunc(f[1:], func(l levelProfile) bool { return l.change != spread{} })
}

// levelsStillAlike draws a few differences in place of a pilot, within the given samples. Levels
// may be alike at some points only, as they are for a linear model whose weights are all 0.
func (t *tuner) levelsStillAlike(x []float64, samples float64) (bool, error) {
	on := t.r.rung(1, true)
	n := min(recheckDraws, int64(samples)/on.cost)
	if n < 2 {
		return true, nil
	}
	m, err := t.r.measure(on, t.pilotKey().Child(0), n, 2, x)
	return m.spread() == spread{}, err
}

// extended carries a pilot's profile on to the highest level, and returns it with
// the rate of the bias. Small samples miss the tails, so a decay is believed
// only as far as theory agrees.
func (f profile) extended(highest int, theory Rates) (profile, float64) {
	last := len(f) - 1
	believed := func(theory float64, value func(int) float64) float64 {
		if fitted, ok := decay(max(1, last-4), last, value); ok {
			return min(theory, max(fitted, theory/2))
		}
		return theory
	}
	a := believed(theory.Bias, f.clearMean)
	b := believed(theory.Variance, func(level int) float64 { return f[level].change.variance })
	for level := 2; level <= max(last, highest); level++ {
		below := f[level-1]
		if level > last {
			f = append(f, levelProfile{plain: below.plain, change: spread{variance: below.change.variance * math.Exp2(-b)}})
		}
		l := &f[level]
		l.change.variance = max(l.change.variance, below.change.variance*math.Exp2(-theory.Variance-1))
		l.plain.variance = max(l.plain.variance, below.plain.variance/2)
		if !l.change.clear {
			l.change.mean = below.change.mean * math.Exp2(-a)
		}
	}
	return f, a
}
