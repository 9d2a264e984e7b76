package scaled

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Largest keeps the square of a loss, and so a variance, within float64.
const Largest = 1e70

// ScaleTargets standardizes a target that is a number. It leaves the mean in place unless
// centred is set.
func (r *Table) ScaleTargets(centred bool) error {
	if err := r.Source.CheckNumericTarget(); err != nil {
		return err
	}
	var mean, total float64
	for i := 0; i < r.Source.Len() && centred; i++ {
		if weight := r.Weight(i); weight > 0 {
			total += weight
			mean += weight * (r.Source.Target(i) - mean) / total
		}
	}
	deviations := r.RawTargets()
	for i, y := range deviations {
		deviations[i] = (y - mean) * math.Sqrt(r.Weight(i))
	}
	scale := cmp.Or(floats.Norm(deviations, 2)/math.Sqrt(float64(len(deviations))), 1)
	if !(scale < Largest && scale > 1/Largest) {
		return fmt.Errorf("the targets vary by about %.0e, so their squared errors are beyond what can be computed; "+
			"change their unit to bring them between %.0e and %.0e", scale, 1/Largest, Largest)
	}
	r.SetTargetScaling(mean, scale)
	return nil
}

// SetTargetScaling replaces the scaling of a target that is a number. A scale of 0 counts as 1.
func (r *Table) SetTargetScaling(mean, scale float64) {
	r.TargetMean, r.TargetScale, r.Targets = mean, cmp.Or(scale, 1), r.RawTargets()
	floats.AddConst(-mean, r.Targets)
	floats.Scale(1/r.TargetScale, r.Targets)
}

// RawTargets returns the targets in their own units.
func (r *Table) RawTargets() []float64 {
	targets := make([]float64, r.Source.Len())
	for i := range targets {
		targets[i] = r.Source.Target(i)
	}
	return targets
}

// LossUnit returns what a scaled squared error of 1 is in the target's own units.
func (r *Table) LossUnit() float64 { return r.TargetScale * r.TargetScale }

// Bulk returns the median of the targets, and a standard deviation that ignores the outer
// tenth on each side. Where most targets are the same, it is their ordinary one.
func (r *Table) Bulk() (median, spread float64) {
	const normalRange = 2.563 // from the quantile 0.1 to 0.9 of a standard normal
	targets, weights := r.RawTargets(), slices.Clone(r.Weights)
	stat.SortWeighted(targets, weights)
	quantile := func(q float64) float64 { return stat.Quantile(q, stat.Empirical, targets, weights) }
	return quantile(0.5), cmp.Or((quantile(0.9)-quantile(0.1))/normalRange, stat.PopStdDev(targets, weights), r.TargetScale)
}

// NumberClasses makes each target the index of its class among the given ones.
func (r *Table) NumberClasses(classes []string) error {
	if !r.Source.HasTarget() {
		return errors.New("the table has no target")
	}
	indices := make(map[string]int, len(classes))
	for k, class := range classes {
		indices[class] = k
	}
	r.Classes, r.Targets = classes, make([]float64, r.Source.Len())
	for i := range r.Targets {
		k, known := indices[r.Source.Label(i)]
		if !known {
			return fmt.Errorf("the table has the class %q, and training knew only the classes %.40q; remove those rows, "+
				"or train a network with an output for every class", r.Source.Label(i), classes[:min(len(classes), 20)])
		}
		r.Targets[i] = float64(k)
	}
	return nil
}

// OwnClasses returns the values of the target, unless they cannot be classes.
func (r *Table) OwnClasses() ([]string, error) {
	const cure = "choose another column with Options.Target"
	classes, target := r.Source.Labels(), r.Source.Schema().Target
	fractional := func(class string) bool {
		x, err := strconv.ParseFloat(class, 64)
		return err == nil && x != math.Trunc(x)
	}
	switch n := len(classes); {
	case n == 0:
		return nil, errors.New("the table has no target")
	case n == 1:
		return nil, fmt.Errorf("the target %q has only one class, %q, but at least two are needed; %s", target, classes[0], cure)
	// Classes repeat, and measurements and names hardly do.
	case n > 10 && (2*n > r.Source.Len() || slices.ContainsFunc(classes, fractional)):
		return nil, fmt.Errorf("the target %q has %d different values in %d rows (%q, %q, %q, …), so they are no classes; "+
			"use a loss for numbers, or %s", target, n, r.Source.Len(), classes[0], classes[1], classes[2], cure)
	}
	return classes, nil
}
