package mlmc

import (
	"context"
	"fmt"
	"math"
)

// fewestDraws is the least sample from which a level's variance is taken.
const fewestDraws = 16

// lossSums is a multilevel estimate of the objective that can take more draws
// and more levels.
type lossSums struct {
	r      *runner
	key    Key
	x      []float64
	levels []lossLevel
	base   int // the place of the last term that is no difference between two levels
}

// A lossLevel is one term of the estimate: the mean loss on a rung, less that on another rung
// with the same keys if there is one.
type lossLevel struct {
	rung
	less *rung
	moments
	widest float64 // the most that one group has added to the scatter
}

// samples returns the cost of one draw.
func (l *lossLevel) samples() int64 {
	if l.less != nil {
		return l.cost + l.less.cost
	}
	return l.cost
}

func (l *lossLevel) stdErr() float64 { return math.Sqrt(l.variance() / float64(l.n)) }

func newLossSums(r *runner, key Key, x []float64, rungs []rung) *lossSums {
	s := &lossSums{r: r, key: key, x: x}
	if r.search == ThoroughSearch {
		quick := r.searchingRung(rungs[0].level, false, QuickSearch)
		s.add(quick)
		s.add(rungs[0])
		s.base, s.levels[1].less, rungs = 1, &quick, rungs[1:]
	}
	for _, on := range rungs {
		s.add(on)
	}
	return s
}

func (s *lossSums) add(on rung) {
	s.levels = append(s.levels, lossLevel{rung: on, moments: moments{mean: make([]float64, 1)}})
}

func (s *lossSums) top() rung { return s.levels[len(s.levels)-1].rung }

// drawLevel brings the draws of the i-th level up to n.
func (s *lossSums) drawLevel(ctx context.Context, i int, n int64) error {
	l := &s.levels[i]
	const slices, mostSamples = 16, 1 << 24 // an interrupt is seen between slices
	size, groups := max(fewestDraws, min((n-l.n+slices-1)/slices, mostSamples/l.cost)), int64(fewestDraws)
	// Whole passes do not differ in their terms. If each group is made of them, the standard
	// error leaves out that part of the variance, as it should.
	if terms := l.terms; terms > 0 && l.n == 0 && n >= fewestDraws/2*terms {
		n, size, groups = n/terms*terms, max(1, size/terms)*terms, 1
	}
	for l.n < n {
		if err := s.r.team.Interrupted(ctx); err != nil {
			return err
		}
		if err := s.drawSlice(l, span{s.key.Child(uint64(s.levels[0].level + i)), l.n, min(size, n-l.n)}, groups); err != nil {
			return err
		}
	}
	return nil
}

func (s *lossSums) drawSlice(l *lossLevel, draws span, groups int64) error {
	j := job{span: draws, groups: min(draws.n, groups), points: [][]float64{s.x}, valueOnly: true}
	var less [fewestDraws]float64
	var next int
	if l.less != nil {
		j.plan = s.r.single(*l.less)
		if err := s.r.run(j, func(g *group) { less[next], next = g.loss, next+1 }); err != nil {
			return err
		}
	}
	j.plan, next = s.r.single(l.rung), 0
	return s.r.run(j, func(g *group) {
		before := l.scatter
		l.add([]float64{g.loss - less[next]}, g.n)
		l.widest, next = max(l.widest, l.scatter-before), next+1
	})
}

// draw brings each level up to its share of the samples.
func (s *lossSums) draw(ctx context.Context, shares []float64, samples float64) error {
	for i, share := range shares {
		n := int64(fewestDraws)
		if wanted := samples * share / float64(s.levels[i].samples()); wanted > fewestDraws {
			n = int64(min(wanted, 1<<62))
		}
		if err := s.drawLevel(ctx, i, n); err != nil {
			return err
		}
	}
	return nil
}

// shares returns the best part of the samples for each level, which is in
// proportion to √(V_l·C_l), and the work: N samples leave a variance of work/N.
func (s *lossSums) shares() (shares []float64, work float64) {
	var variance, total float64
	for i, l := range s.levels {
		if i < s.base+2 {
			variance = 0
		}
		// A small sample tends to miss the tails, so it is not believed if it
		// falls more than twice as fast as theory says.
		variance = max(l.variance(), variance*math.Exp2(-s.r.spec.Rates.Variance-1))
		shares = append(shares, math.Sqrt(variance*float64(l.samples())))
		total += shares[i]
	}
	for i := range shares {
		shares[i] /= max(total, math.SmallestNonzeroFloat64)
	}
	return shares, total * total
}

func (s *lossSums) value() Value {
	top := s.top()
	v := Value{Level: top.level, Unbiased: top.corrected || top.level == s.r.spec.MaxLevel, Samples: s.r.spent}
	for _, l := range s.levels {
		v.Mean, v.StdErr = v.Mean+l.mean[0], math.Hypot(v.StdErr, l.stdErr())
	}
	for _, l := range s.levels {
		v.Erratic = v.Erratic || l.groups >= fewestDraws && l.widest > 0.45*l.scatter && l.stdErr() > 0.7*v.StdErr
	}
	if !v.Unbiased {
		v.Bias = s.bias()
	}
	return v
}

// bias returns the sum of the means of the levels above the top, which it takes
// to fall geometrically. A mean that is lost in its sampling error is carried on
// from the level below, and a decay is believed only as far as theory agrees.
func (s *lossSums) bias() float64 {
	levels := s.levels[s.base:] // they count from the lowest that is drawn
	top, theory := len(levels)-1, s.r.spec.Rates.Bias
	clearMean := func(level int) float64 {
		if l := &levels[level]; math.Abs(l.mean[0]) > 3*l.stdErr() {
			return math.Abs(l.mean[0])
		}
		return 0
	}
	rate, last := theory, top
	for last > 1 && clearMean(last) == 0 {
		last--
	}
	if fitted, ok := decay(max(1, last-5), last, clearMean); ok {
		rate = min(theory, max(fitted, theory/2))
	}
	var size float64
	for level := 1; level <= top; level++ {
		l, expected := &levels[level], size*math.Exp2(-rate)
		if size = clearMean(level); size == 0 {
			if size = math.Abs(l.mean[0]) + 2*l.stdErr(); level > 1 {
				size = min(size, expected)
			}
		}
		size = max(size, expected/2) // a mean also passes zero when it changes sign
	}
	return size / (math.Exp2(rate) - 1)
}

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
