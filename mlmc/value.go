package mlmc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// An Evaluation holds the settings of [Evaluate].
type Evaluation struct {
	// Error asks for a root mean squared error of at most this. Evaluate then
	// chooses the samples, and the level unless one is given.
	Error float64
	// Samples is about how many samples to spend. The default is a fifth of
	// [Hints].Budget. Every level gets a few draws however small it is.
	//
	// With an Error it is the most that may be spent, by default a hundred times
	// [Hints].Budget.
	Samples int64
	// MaxLevel is the level whose objective is estimated. Without an Error, the
	// default is [Hints].Level.
	MaxLevel int
	// Fixed takes the same draws at every x, so that values at different points can be compared
	// closely. It shares out the Samples by the oracle's [Rates], with no pilot, and its default
	// level is only as high as they afford. It has only the quick search, and
	// cannot go with an Error.
	Fixed   bool
	Seed    uint64
	Workers int
	Ranks   Ranks
}

// A Value is an objective's value, exact or estimated.
type Value struct {
	Mean     float64
	StdErr   float64 // 0 if Exact
	Exact    bool
	Level    int // an estimate is of F^Level, unless it is Unbiased
	Unbiased bool
	// Bias estimates |F − F^Level| from the way in which the levels' means fall.
	Bias float64
	// Erratic says that a single draw, or a small group of them, makes much of the standard error.
	// The tails are then heavy, and both Mean and StdErr may be too low.
	Erratic bool
	// Samples is what the value cost, with its pilot.
	Samples int64
}

// Interval returns an approximate 95% confidence interval for F: Mean ± 1.96
// times the root of StdErr² + Bias².
func (v Value) Interval() (low, high float64) {
	radius := 1.96 * math.Hypot(v.StdErr, v.Bias)
	return v.Mean - radius, v.Mean + radius
}

// Evaluate returns the objective at x. It is exact for an [Exact] oracle and for
// a [FiniteSum]. Otherwise it is the multilevel estimate (Hu et al., section 4.4)
//
//	Σ_l mean of n_l losses Δψ_l,  n_l ∝ √(V_l/C_l),
//
// with the variances V_l that a pilot finds, or the mean of corrected draws if
// the oracle has them and no level is given.
//
// For an oracle with [Guidance], the levels are those of its thorough search. The lowest is split
// into many draws with the quick search, and a few differences between the two.
//
// If a requested error would take more than the samples allowed, the error says
// how many, and wraps [ErrBudget].
func Evaluate(ctx context.Context, o Oracle, x []float64, e Evaluation) (Value, error) {
	switch {
	case e.Samples < 0:
		return Value{}, fmt.Errorf("the samples of an evaluation are %d; give a positive number", e.Samples)
	case !nonNegative(e.Error):
		return Value{}, fmt.Errorf("the error of an evaluation is %v; give a positive number, or 0 for none", e.Error)
	case e.Fixed && e.Error > 0:
		return Value{}, errors.New("fixed draws cannot aim at an error; give Evaluation.Samples in place of Evaluation.Error")
	}
	r, err := newRunner(o, Setup{Seed: e.Seed, Workers: e.Workers, Ranks: e.Ranks})
	if err != nil {
		return Value{}, err
	}
	if err := r.checkPoint(x); err != nil {
		return Value{}, err
	}
	if exact, ok := As[Exact](o); ok {
		if value, ok := exact.Objective(x); ok {
			return Value{Mean: value, Exact: true}, nil
		}
	}
	switch {
	case !r.spec.Guidance.offered():
	case e.Fixed:
		r.search = QuickSearch
	default:
		r.search = ThoroughSearch
	}
	samples := float64(cmp.Or(e.Samples, r.hints.Budget/5))
	rungs, err := r.valueRungs(e, samples)
	if err != nil {
		return Value{}, err
	}
	// The pilot's draws are not reused: sizes that depend on them would bias
	// the mean.
	key := root(e.Seed, useValue)
	pilot, final := newLossSums(r, key.Child(0), x, rungs), newLossSums(r, key.Child(1), x, rungs)
	switch {
	case r.terms > 0:
		err := final.drawLevel(ctx, 0, r.terms)
		return Value{Mean: final.levels[0].mean[0], Exact: true, Samples: r.spent}, err
	case e.Error > 0:
		limit := cmp.Or(float64(e.Samples), 100*float64(r.hints.Budget))
		err = errorTarget{e.Error, limit, e.MaxLevel == 0}.reach(ctx, pilot, final)
	case e.Fixed:
		err = final.draw(ctx, r.sharesByTheory(rungs), samples)
	default:
		err = spendOnValue(ctx, pilot, final, samples)
	}
	if err != nil {
		return Value{}, err
	}
	value := final.value()
	if bad, ok := firstNonFinite(value.Mean, value.StdErr); ok {
		return Value{}, fmt.Errorf("the objective overflows to %v at these parameters", bad)
	}
	return value, nil
}

// valueRungs returns the terms with which an evaluation begins.
func (r *runner) valueRungs(e Evaluation, samples float64) ([]rung, error) {
	top := r.hints.Level
	if e.Error > 0 {
		top = min(firstValueLevel, r.spec.MaxLevel)
	}
	if r.search == ThoroughSearch && e.Error == 0 { // beside that search, more samples cost little
		top = min(top+2, 7, r.spec.MaxLevel)
	}
	// A level with only a few draws would add more noise than it removes bias.
	for e.Fixed && top > 0 && float64(r.cost(top, true)) > samples/(32*fewestDraws) {
		top--
	}
	if r.spec.Correctable && e.MaxLevel == 0 {
		return []rung{r.correctedRung(1)}, nil
	}
	p, err := newPlan(r, "", 0, cmp.Or(e.MaxLevel, top))
	if err != nil {
		return nil, err
	}
	// A search costs more than the samples of the lowest levels, so they would save little.
	const guidedBase = 2
	if r.search != NoSearch && p.top() >= guidedBase {
		p.rungs = p.rungs[guidedBase:]
		p.rungs[0] = r.rung(guidedBase, false)
	}
	return p.rungs, nil
}

// sharesByTheory returns the best part of the samples for each rung, if the variances fall at the oracle's rate.
func (r *runner) sharesByTheory(rungs []rung) []float64 {
	shares := make([]float64, len(rungs))
	for i, on := range rungs {
		shares[i] = math.Sqrt(math.Exp2(-r.spec.Rates.Variance*float64(i)) * float64(on.cost))
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return shares
}

// spendOnValue gives a tenth of the samples to the pilot, and shares out the rest.
func spendOnValue(ctx context.Context, pilot, final *lossSums, samples float64) error {
	for i, l := range pilot.levels {
		n := samples / 10 / float64(len(pilot.levels)) / float64(l.samples())
		if err := pilot.drawLevel(ctx, i, max(fewestDraws, int64(n))); err != nil {
			return err
		}
	}
	shares, _ := pilot.shares()
	return final.draw(ctx, shares, 0.9*samples)
}
