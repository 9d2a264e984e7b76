package mlmc

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/ram"
)

// Diagnostics holds the settings of [Diagnose].
type Diagnostics struct {
	// MaxLevel is the last level that is examined. The default is [Hints].Level.
	MaxLevel int
	// Draws is the sample on each level. By default it is from 128 to 10,000, as
	// [Hints].Budget allows.
	Draws   int
	Seed    uint64
	Workers int
	Ranks   Ranks
}

// A Diagnosis says how the levels of a problem behave at one point.
type Diagnosis struct {
	Levels []Level
	// Rates are fitted to the levels from 2 up, or from 1 if there are few. A
	// rate that cannot be fitted is 0, and a note says why.
	Rates Rates
	// Bias estimates ‖∇F − ∇F^L‖ for the last level L, and GradientNorm ‖∇F^L‖.
	Bias, GradientNorm float64
	// Verdicts judge the schemes.
	Verdicts []Verdict
	// Notes are what a user should read beside the numbers.
	Notes []string
}

// A Level holds the statistics of Δψ_l, which is ψ_0 at level 0.
type Level struct {
	Level int
	Draws int64
	Cost  int64 // samples in a draw
	// MeanNorm is the norm of the draws' mean, and MeanError its standard error.
	MeanNorm, MeanError float64
	// Variance is E‖v − E v‖². PlainVariance is the same for the uncoupled ψ_l.
	Variance, PlainVariance float64
	// Kurtosis is E‖v − E v‖⁴/Variance². If it is not well below Draws, the
	// variance rests on a few rare draws.
	Kurtosis float64
	// Smoothness is E‖v(x+δ) − v(x)‖/‖δ‖ for a short step δ along the gradient.
	Smoothness float64
	// Mismatch is the distance between the means of Δψ_l and of ψ_l − ψ_(l−1),
	// in standard errors. It is about 1 if the levels telescope, and an oracle
	// that gives more than 4 is most likely wrong.
	Mismatch float64
}

// WorstMismatch is the greatest [Level].Mismatch that chance explains.
const WorstMismatch = 4

// mostDiagnosed bounds the draws on a level. A diagnosis keeps a number for each.
const mostDiagnosed = 100_000_000

// Diagnose tells whether MLMC pays on a problem. It measures the mean, the variance and the cost of each
// level at the parameters x, and fits the [Rates] to them. It then gives a [Verdict] on each scheme, which says
// how many samples that scheme saves over plain sampling.
func Diagnose(ctx context.Context, o Oracle, x []float64, s Diagnostics) (*Diagnosis, error) {
	if s.Draws != 0 && (s.Draws < fewestDraws || s.Draws > mostDiagnosed) {
		return nil, fmt.Errorf("%d draws on a level were asked for; give from %d to %d", s.Draws, fewestDraws, mostDiagnosed)
	}
	r, err := newRunner(o, Setup{Seed: s.Seed, Workers: s.Workers, Ranks: s.Ranks})
	if err != nil {
		return nil, err
	}
	p, err := newPlan(r, "", 0, cmp.Or(s.MaxLevel, r.hints.Level))
	if err := cmp.Or(err, r.checkPoint(x)); err != nil {
		return nil, err
	}
	if err := r.checkRoom(3, 2); err != nil { // the near point, and two means
		return nil, err
	}
	e := examination{r: r, x: x, key: root(s.Seed, useDiagnosis)}
	d := &Diagnosis{}
	for _, on := range p.rungs {
		n := cmp.Or(int64(s.Draws), min(max(r.hints.Budget/int64(len(p.rungs))/on.cost, 128), 10_000))
		level, err := e.level(ctx, on, n)
		if err != nil {
			return nil, err
		}
		d.Levels = append(d.Levels, level)
	}
	d.conclude(r, e.profile)
	return d, nil
}

// An examination measures one level after another.
type examination struct {
	r       *runner
	key     Key
	x, near []float64 // the point, and one a short step away
	below   *moments  // of ψ_l on the level before
	profile profile
}

func (e *examination) level(ctx context.Context, on rung, n int64) (Level, error) {
	key := e.key.Child(uint64(on.level))
	plain, err := e.r.measure(e.r.rung(on.level, false), key.Child(0), n, n, e.x)
	if err != nil {
		return Level{}, err
	}
	if e.near == nil {
		e.near = stepAlong(e.x, plain.mean)
	}
	l := Level{Level: on.level, Draws: n, Cost: on.cost, PlainVariance: plain.variance()}
	if err := ram.Check(ram.Floats(2*len(e.x)+int(n)), ram.Smaller); err != nil {
		return Level{}, err
	}
	change, distances := &moments{mean: make([]float64, len(e.x))}, make([]float64, 0, n)
	visit := func(g *group) {
		// Each draw's share of the scatter is its squared distance from the
		// mean so far, scaled to have the variance as its expectation.
		before := change.scatter
		change.add(g.grads[0], 1)
		distances = append(distances, change.scatter-before)
		l.Smoothness += floats.Distance(g.grads[0], g.grads[1], 2)
	}
	for change.n < n {
		s := span{key.Child(1), change.n, min(64, n-change.n)}
		j := job{plan: e.r.single(on), span: s, groups: s.n, points: [][]float64{e.x, e.near}}
		if err := cmp.Or(e.r.team.Interrupted(ctx), e.r.run(j, visit)); err != nil {
			return Level{}, err
		}
	}
	l.MeanNorm, l.Variance = floats.Norm(change.mean, 2), change.variance()
	l.MeanError = math.Sqrt(l.Variance / float64(n))
	l.Smoothness /= float64(n) * floats.Distance(e.x, e.near, 2)
	if l.Variance > 0 {
		l.Kurtosis = math.Pow(floats.Norm(distances, 2)/l.Variance, 2) / float64(n-1)
	}
	if e.below != nil {
		l.Mismatch = mismatch(change, plain, e.below)
	}
	e.below, e.profile = plain, append(e.profile, levelProfile{plain.spread(), change.spread()})
	return l, nil
}

// stepAlong returns a point a short step from x, against the gradient.
func stepAlong(x, gradient []float64) []float64 {
	direction := append([]float64{}, gradient...)
	if floats.Norm(direction, 2) == 0 {
		direction[0] = 1
	}
	length := 1e-3 * max(1, floats.Norm(x, 2))
	return floats.AddScaledTo(direction, x, -length/floats.Norm(direction, 2), direction)
}

// mismatch compares E Δψ_l with E ψ_l − E ψ_(l−1), from independent samples.
func mismatch(change, plain, below *moments) float64 {
	expected := floats.SubTo(make([]float64, len(plain.mean)), plain.mean, below.mean)
	// The first term stands for rounding, when there is no other error.
	noise := math.Pow(1e-6*(floats.Norm(plain.mean, 2)+floats.Norm(below.mean, 2)), 2) + 1e-300
	for _, m := range []*moments{change, plain, below} {
		noise += m.variance() / float64(m.n)
	}
	return floats.Distance(change.mean, expected, 2) / math.Sqrt(noise)
}
