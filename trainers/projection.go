package trainers

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Projection moves parameters to the nearest point of a set.
type Projection interface {
	Project(x []float64) error
}

// A Box bounds each parameter. Low and High each have a bound for every
// parameter, or one for all, or are empty for none.
type Box struct{ Low, High []float64 }

// Project clamps x to the box.
func (b Box) Project(x []float64) error {
	for _, bounds := range [][]float64{b.Low, b.High} {
		if len(bounds) > 1 && len(bounds) != len(x) {
			return fmt.Errorf("the box has %d bounds for %d parameters; give one for each, or one for all", len(bounds), len(x))
		}
	}
	for i := range x {
		low, high := bound(b.Low, i, math.Inf(-1)), bound(b.High, i, math.Inf(1))
		if !(low <= high) {
			return fmt.Errorf("the box is empty: parameter %d must be at least %v and at most %v", i+1, low, high)
		}
		x[i] = min(max(x[i], low), high)
	}
	return nil
}

func bound(bounds []float64, i int, otherwise float64) float64 {
	if len(bounds) == 0 {
		return otherwise
	}
	return bounds[min(i, len(bounds)-1)]
}

// A Ball bounds the Euclidean norm of the parameters.
type Ball struct{ Radius float64 }

// Project shortens x to the radius.
func (b Ball) Project(x []float64) error {
	if !(b.Radius > 0) {
		return fmt.Errorf("the ball's radius is %v; it must be positive", b.Radius)
	}
	shorten(x, b.Radius)
	return nil
}

func shorten(v []float64, most float64) {
	if norm := floats.Norm(v, 2); norm > most {
		floats.Scale(most/norm, v)
	}
}

// A Simplex keeps the parameters non-negative with a fixed sum, like the weights
// of a long-only portfolio.
//
// Use it with [SGD]. Adam scales each coordinate by itself, so its step can lead
// away from a minimum at which the constraint holds the gradient back.
type Simplex struct {
	Sum float64 // the default is 1
}

// Project subtracts from x the one threshold that leaves positive parts with the
// right sum, found by sorting (Held, Wolfe and Crowder 1974).
func (s Simplex) Project(x []float64) error {
	if err := checkRange("sum of the simplex", s.Sum, math.Inf(1)); err != nil || len(x) == 0 {
		return err
	}
	// A common shift changes nothing, and keeps huge values from swamping Sum.
	floats.AddConst(-floats.Max(x), x)
	sorted := slices.Clone(x)
	slices.Sort(sorted)
	excess, threshold := -cmp.Or(s.Sum, 1), 0.0
	for i, v := range slices.Backward(sorted) {
		excess += v
		candidate := excess / float64(len(x)-i)
		if v <= candidate {
			break
		}
		threshold = candidate
	}
	for i := range x {
		x[i] = max(0, x[i]-threshold)
	}
	return nil
}
