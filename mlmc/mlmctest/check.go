// Package mlmctest tests a problem that you wrote, whether with [mlmc.FromFunc], with losses.Nested or as an
// [mlmc.Oracle] of your own. A wrong gradient or a wrong difference between levels rarely makes training fail:
// it makes training end at the wrong point. [Check] looks for such mistakes. Call it from a test of yours:
//
//	if err := mlmctest.Check(problem, x, mlmctest.Options{}); err != nil {
//		t.Fatal(err)
//	}
//
// All of nestgrad's own problems pass it.
package mlmctest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/mlmc"
)

// Options adjust [Check].
type Options struct {
	// MaxLevel is the last level that is checked. The default is 5, or the
	// oracle's highest if that is lower.
	MaxLevel int
	// Draws is the sample on each level for the statistical checks. The default
	// is 2,000.
	Draws int
	// Tolerance is the relative error allowed against finite differences. The
	// default of 0.01 suits float32, and networks with kinks.
	Tolerance float64
	// NoDifferences skips finite differences, for an oracle whose gradient is
	// right on average but is not the derivative of the same draw's loss.
	NoDifferences bool
	// NoRate skips the check of the variance rate, for levels that reach it late.
	NoRate bool
	Seed   uint64
}

// Check tests an oracle at x, which should be a typical point and not a special
// one such as zero. It returns every failure that it finds among these:
//
//   - A draw's key fixes its result, whatever was computed before.
//   - Sample adds to the gradient, applies the weights, treats draws
//     independently, and changes neither x nor the draws.
//   - Each draw's gradient is the derivative of its loss.
//   - The levels telescope: E Δψ_l = E ψ_l − E ψ_(l−1).
//   - The variance falls at the rate that the oracle's Spec claims, less 0.5.
func Check(o mlmc.Oracle, x []float64, options Options) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the oracle panicked: %v", cause)
		}
	}()
	if _, err := mlmc.NewSampler(o, nil, mlmc.Setup{}); err != nil {
		return err
	}
	spec := o.Spec()
	if len(x) != spec.Dim {
		return fmt.Errorf("the oracle has %d parameters, but x has %d values", spec.Dim, len(x))
	}
	options.MaxLevel, options.Tolerance = cmp.Or(options.MaxLevel, min(5, spec.MaxLevel)), cmp.Or(options.Tolerance, 0.01)
	c := checker{Options: options, oracle: o, x: x}
	var all []mlmc.Draw
	var failures []error
	for level := range min(c.MaxLevel, spec.MaxLevel) + 1 {
		kinds := []mlmc.Draw{{Level: level}}
		if level > 0 {
			kinds = append(kinds, mlmc.Draw{Level: level, Coupled: true})
		}
		if level > 0 && spec.Correctable {
			kinds = append(kinds, mlmc.Draw{Level: level, Corrected: true})
		}
		if level > 0 && (spec.Ladders || spec.Shared) {
			weights := floats.Span(make([]float64, level+1), 1, 3)
			kinds = append(kinds, mlmc.Draw{Level: level, Ladder: &mlmc.Ladder{Weights: weights}})
		}
		for _, kind := range kinds {
			all = append(all, c.drawsLike(kind)...)
			if !c.NoDifferences && len(failures) == 0 {
				failures = appendError(failures, c.checkDerivative(kind))
			}
		}
	}
	if err := cmp.Or(c.checkReplay(all), c.checkSum(all)); err != nil {
		return errors.Join(append(failures, err)...) // statistics would mean nothing
	}
	return errors.Join(append(failures, c.checkLevels())...)
}

func appendError(list []error, err error) []error {
	if err == nil {
		return list
	}
	return append(list, err)
}

type checker struct {
	Options
	oracle mlmc.Oracle
	x      []float64
}

// drawsLike returns a few draws of one kind, with unequal weights.
func (c *checker) drawsLike(kind mlmc.Draw) (draws []mlmc.Draw) {
	for i := range 4 {
		kind.Key, kind.Weight = mlmc.Key(c.Seed).Child(uint64(kind.Level)).Child(uint64(i)), 0.5+float64(i)
		if sum, ok := mlmc.As[mlmc.FiniteSum](c.oracle); ok {
			stream := kind.Key.Stream()
			kind.Term = stream.IntN(sum.Terms())
		}
		draws = append(draws, kind)
	}
	return draws
}

// sample returns the gradient of some draws, with their loss as one more value.
func sample(o mlmc.Oracle, x []float64, draws []mlmc.Draw) (result []float64, err error) {
	result = make([]float64, len(x)+1)
	if result[len(x)], err = o.Sample(result[:len(x):len(x)], x, draws); err == nil && floats.Sum(result)*0 != 0 {
		err = errors.New("a gradient or a loss is not finite")
	}
	return result, err
}

func (c *checker) checkReplay(draws []mlmc.Draw) error {
	x, given := slices.Clone(c.x), slices.Clone(draws)
	first, err := sample(c.oracle, x, given)
	if err != nil {
		return err
	}
	if !slices.Equal(x, c.x) || !slices.Equal(given, draws) {
		return errors.New("the oracle's Sample changed x or the draws; it must only read them")
	}
	floats.Scale(0.99, x)
	if _, err := sample(c.oracle, x, draws[len(draws)/2:]); err != nil {
		return err
	}
	oracles := []mlmc.Oracle{c.oracle}
	if forker, ok := mlmc.As[mlmc.Forker](c.oracle); ok {
		fork, err := forker.Fork()
		if err != nil {
			return err
		}
		oracles = append(oracles, fork)
	}
	for _, o := range oracles {
		if again, err := sample(o, c.x, draws); err != nil || !slices.Equal(again, first) {
			return cmp.Or(err, errors.New("the same draws gave another result the second time; "+
				"take all randomness from the draw's key, and keep nothing between calls"))
		}
	}
	return nil
}

func (c *checker) checkSum(draws []mlmc.Draw) error {
	dim := len(c.x)
	want, size := make([]float64, dim+1), 0.0
	for _, d := range draws {
		weight := d.Weight
		d.Weight = 1
		one, err := sample(c.oracle, c.x, []mlmc.Draw{d})
		if err != nil {
			return err
		}
		floats.AddScaled(want, weight, one)
		size += weight * floats.Norm(one, 2)
	}
	got, err := sample(c.oracle, c.x, draws)
	if err != nil || floats.Distance(got, want, 2) > 1e-5*size {
		return cmp.Or(err, errors.New("several draws do not give the sum of their results, each times its weight"))
	}
	twice := slices.Clone(got[:dim])
	if _, err := c.oracle.Sample(twice, c.x, draws); err != nil {
		return err
	}
	if floats.Scale(0.5, twice); floats.Distance(twice, got[:dim], 2) > 1e-9*size {
		return errors.New("the oracle's Sample overwrites grad; it must add to it")
	}
	if loss, err := c.oracle.Sample(nil, c.x, draws); err != nil || math.Abs(loss-got[dim]) > 1e-9*size {
		return cmp.Or(err, errors.New("the loss differs when grad is nil"))
	}
	return nil
}

// checkDerivative compares slopes along the gradient and along random directions.
func (c *checker) checkDerivative(kind mlmc.Draw) error {
	dim, draws := len(c.x), c.drawsLike(kind)
	grad, err := sample(c.oracle, c.x, draws)
	plain, plainErr := sample(c.oracle, c.x, c.drawsLike(mlmc.Draw{Level: kind.Level}))
	if err := cmp.Or(err, plainErr); err != nil {
		return err
	}
	grad = grad[:dim]
	// A small difference still has the rounding error of its large terms.
	allowed := c.Tolerance * (floats.Norm(grad, 2) + floats.Norm(plain[:dim], 2)/20)
	stream, direction := mlmc.Key(c.Seed).Stream(), slices.Clone(grad)
	for range 4 {
		if norm := floats.Norm(direction, 2); norm > 0 {
			floats.Scale(1/norm, direction)
			claimed := floats.Dot(grad, direction)
			if found, err := c.nearestSlope(draws, direction, claimed); err != nil || !(math.Abs(found-claimed) <= allowed) {
				return cmp.Or(err, fmt.Errorf("at level %d (coupled: %v) the gradient gives a slope of %.6g, and finite "+
					"differences of the loss give %.6g", kind.Level, kind.Coupled, claimed, found))
			}
		}
		stream.Normals(direction)
	}
	return nil
}

// nearestSlope tries central differences of several lengths, since long ones
// cross kinks and short ones drown in rounding.
func (c *checker) nearestSlope(draws []mlmc.Draw, direction []float64, claimed float64) (nearest float64, err error) {
	nearest = math.Inf(1)
	x := make([]float64, len(c.x))
	for h := 0.01 * max(1, floats.Norm(c.x, math.Inf(1))); h > 1e-7; h /= 3 {
		above, err := c.oracle.Sample(nil, floats.AddScaledTo(x, c.x, h, direction), draws)
		below, belowErr := c.oracle.Sample(nil, floats.AddScaledTo(x, c.x, -h, direction), draws)
		if err := cmp.Or(err, belowErr); err != nil {
			return 0, err
		}
		if slope := (above - below) / (2 * h); math.Abs(slope-claimed) < math.Abs(nearest-claimed) {
			nearest = slope
		}
	}
	return nearest, nil
}

func (c *checker) checkLevels() error {
	if c.MaxLevel == 0 {
		return nil
	}
	settings := mlmc.Diagnostics{MaxLevel: c.MaxLevel, Draws: cmp.Or(c.Draws, 2000), Seed: c.Seed}
	d, err := mlmc.Diagnose(context.Background(), c.oracle, c.x, settings)
	if err != nil {
		return err
	}
	for _, l := range d.Levels {
		if l.Mismatch > mlmc.WorstMismatch {
			return fmt.Errorf("level %d does not telescope: the mean of its coupled draws is %.1f standard errors from the "+
				"difference between its plain draws and those of the level below", l.Level, l.Mismatch)
		}
	}
	claimed, fitted := c.oracle.Spec().Rates.Variance, d.Rates.Variance
	if !c.NoRate && claimed > 0 && fitted != 0 && fitted < claimed-0.5 {
		return fmt.Errorf("the variance falls at the rate b = %.2f, and the Spec claims %.2f; "+
			"the fine and the coarse term of a coupled draw may not share their randomness; but a sharply bent outer function "+
			"reaches its rate only at high levels, and then you should raise MaxLevel or set NoRate in the options", fitted, claimed)
	}
	return nil
}
