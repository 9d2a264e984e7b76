package debias

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/losses/internal/instruments"
)

// A Bump is a function of one treatment: exp(−(x − centre)²/(2·width²)). Its expectation under a
// normal has a closed form.
type Bump struct {
	treatment     int
	centre, width float64
}

// Bumps returns five for each treatment that has more than two values, spread over its rows.
func Bumps(d *instruments.Design) (bumps []Bump) {
	for j, c := range instruments.Contrasts(d.Spec) {
		if c.TwoValued {
			continue
		}
		for _, centre := range quantiles(d.Rows, d.X[j], 0.05, 0.25, 0.5, 0.75, 0.95) {
			bumps = append(bumps, Bump{j, centre, 0.7})
		}
	}
	return bumps
}

// Within returns the bump's expectation within a component of a mixture.
func (b Bump) Within(component []float64) float64 {
	return b.under(component[1+2*b.treatment], component[2+2*b.treatment])
}

func (b Bump) under(mean, deviation float64) float64 {
	variance := b.width*b.width + deviation*deviation
	return b.width / math.Sqrt(variance) * math.Exp(-(mean-b.centre)*(mean-b.centre)/(2*variance))
}

// quantiles returns those that differ.
func quantiles(rows *instruments.Rows, column []float64, levels ...float64) (values []float64) {
	sorted, weights := slices.Clone(column), slices.Clone(rows.Weights)
	stat.SortWeighted(sorted, weights)
	for _, level := range levels {
		values = append(values, stat.Quantile(level, stat.Empirical, sorted, weights))
	}
	return slices.Compact(values)
}

// mostTerms bounds the further functions of the controls, and the products of controls with a treatment.
const mostTerms = 150

// furtherControls returns nonlinear functions of the controls: their squares, kinks at their
// quartiles, the products of their pairs, and further kinks. It takes each of these kinds whole or
// not at all, and leaves ten rows for each function.
func furtherControls(d *instruments.Design) (columns [][]float64) {
	var squares, kinks, pairs, finer []func() []float64
	for j, c := range d.C {
		// A control with two values has no function but lines.
		if square := instruments.Product(c, c); instruments.NewBasis(d.Rows, c, square).Rank == 3 {
			squares = append(squares, func() []float64 { return square })
			kinks = append(kinks, kinksAt(c, quantiles(d.Rows, c, 0.25, 0.5, 0.75))...)
			finer = append(finer, kinksAt(c, quantiles(d.Rows, c, 0.05, 0.125, 0.375, 0.625, 0.875, 0.95))...)
		}
		for _, other := range d.C[:min(j, mostTerms)] {
			pairs = append(pairs, func() []float64 { return instruments.Product(c, other) })
		}
	}
	for _, kind := range [][]func() []float64{squares, kinks, pairs, finer} {
		if len(columns)+len(kind) > min(mostTerms, d.Rows.Count/10-len(d.C)-len(d.Z)) {
			continue
		}
		for _, function := range kind {
			columns = append(columns, function())
		}
	}
	return columns
}

// kinksAt returns, for each knot, a function that makes the column of distances from it.
func kinksAt(column, knots []float64) (kinks []func() []float64) {
	for _, knot := range knots {
		kinks = append(kinks, func() []float64 {
			distances := make([]float64, len(column))
			for i, v := range column {
				distances[i] = math.Abs(v - knot)
			}
			return distances
		})
	}
	return kinks
}
