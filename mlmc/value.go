package mlmc

import (
	"cmp"
	"context"
	"fmt"
	"math"
)

// An Evaluation holds the settings of [Evaluate].
type Evaluation struct {
	// Samples is about how many samples to spend. The default is a fifth of
	// [Hints].Budget. Every level gets a few draws however small it is.
	Samples int64
	// MaxLevel is the level whose objective is estimated. The default is
	// [Hints].Level.
	MaxLevel int
	Seed     uint64
	Workers  int
}

// A Value is an objective's value, exact or estimated.
type Value struct {
	Mean     float64
	StdErr   float64 // 0 if Exact
	Exact    bool
	Level    int // an estimate is of F^Level, unless it is Unbiased
	Unbiased bool
}

// Evaluate returns the objective at x. It is exact for an [Exact] oracle and for
// a [FiniteSum]. Otherwise it is a multilevel estimate, with the samples shared
// out by the variances that a pilot finds, or the mean of corrected draws if the
// oracle has them and no level is given.
func Evaluate(ctx context.Context, o Oracle, x []float64, e Evaluation) (Value, error) {
	if e.Samples < 0 {
		return Value{}, fmt.Errorf("the samples of an evaluation are %d; give a positive number", e.Samples)
	}
	r, err := newRunner(o, Setup{Seed: e.Seed, Workers: e.Workers})
	if err != nil {
		return Value{}, err
	}
	if err := r.checkPoint(x); err != nil {
		return Value{}, err
	}
	if exact, ok := o.(Exact); ok {
		if value, ok := exact.Objective(x); ok {
			return Value{Mean: value, Exact: true}, nil
		}
	}
	p, err := newPlan(r, "", 0, cmp.Or(e.MaxLevel, r.hints.Level))
	if err != nil {
		return Value{}, err
	}
	if r.spec.Correctable && e.MaxLevel == 0 {
		p.rungs = []rung{r.correctedRung(1)}
	}
	key := root(e.Seed, useValue)
	if r.terms > 0 {
		all, err := r.losses(ctx, p.rungs[0], key, r.terms, x)
		return Value{Mean: all.mean[0], Exact: true}, err
	}
	counts, err := r.allocateValue(ctx, p.rungs, key.Child(0), x, float64(cmp.Or(e.Samples, r.hints.Budget/5)))
	if err != nil {
		return Value{}, err
	}
	// The pilot's draws are not reused: sizes that depend on them would bias
	// the mean.
	value := Value{Level: p.top(), Unbiased: p.rungs[0].corrected || p.top() == r.spec.MaxLevel}
	for i, rung := range p.rungs {
		m, err := r.losses(ctx, rung, key.Child(1), counts[i], x)
		if err != nil {
			return Value{}, err
		}
		value.Mean += m.mean[0]
		value.StdErr = math.Hypot(value.StdErr, math.Sqrt(m.variance()/float64(m.n)))
	}
	if bad, ok := firstNonFinite(value.Mean, value.StdErr); ok {
		return Value{}, fmt.Errorf("the objective overflows to %v at these parameters", bad)
	}
	return value, nil
}

// fewestDraws is the least sample from which a level's variance is taken.
const fewestDraws = 16

// allocateValue spends a tenth of the samples on a pilot, and shares out the
// rest with n_l ∝ √(V_l/C_l).
func (r *runner) allocateValue(ctx context.Context, rungs []rung, key Key, x []float64, samples float64) ([]int64, error) {
	shares := make([]float64, len(rungs))
	var variance, total float64
	for i, rung := range rungs {
		cost := float64(rung.cost)
		m, err := r.losses(ctx, rung, key, max(fewestDraws, int64(samples/10/float64(len(rungs))/cost)), x)
		if err != nil {
			return nil, err
		}
		if i < 2 {
			variance = 0
		}
		// A small sample tends to miss the tails, so it is not believed if it
		// falls more than twice as fast as theory says.
		variance = max(m.variance(), variance*math.Exp2(-r.spec.Rates.Variance-1))
		shares[i] = math.Sqrt(variance / cost)
		total += shares[i] * cost
	}
	counts := make([]int64, len(rungs))
	for i, share := range shares {
		counts[i] = fewestDraws
		if n := 0.9 * samples * share / total; n > fewestDraws {
			counts[i] = int64(n)
		}
	}
	return counts, nil
}

// losses returns the moments of the losses of n draws on one rung.
func (r *runner) losses(ctx context.Context, on rung, key Key, n int64, x []float64) (moments, error) {
	m := moments{mean: make([]float64, 1)}
	j := job{plan: r.single(on), points: [][]float64{x}, valueOnly: true}
	const slices = 16 // an interrupt is seen between them
	for size := max(fewestDraws, (n+slices-1)/slices); m.n < n; {
		if err := ctx.Err(); err != nil {
			return m, err
		}
		j.span = span{key.Child(uint64(on.level)), m.n, min(size, n-m.n)}
		j.groups = min(j.n, fewestDraws)
		if err := r.run(j, func(g *group) { m.add([]float64{g.loss}, g.n) }); err != nil {
			return m, err
		}
	}
	return m, nil
}
