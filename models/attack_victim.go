package models

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// A direction asks for one output to rise and another to fall. The index −1 stands for none.
type direction struct {
	raise, lower int
	distance     float64 // to where a linear classifier would have the two equal
}

// height returns the raised prediction less the lowered one.
func (d direction) height(predictions []float64) (height float64) {
	if d.raise >= 0 {
		height += predictions[d.raise]
	}
	if d.lower >= 0 {
		height -= predictions[d.lower]
	}
	return height
}

// A victim is a row under attack. Its shifts and slopes are in the attack's units.
type victim struct {
	number     int
	row        []float64
	target     float64
	class      int // −1 if the model does not know it
	directions []direction
	random     *rand.Rand

	shift, least, most []float64 // the shift, and its bounds
	pushed             direction
	followsLead        bool      // see search
	height             float64   // of the pushed direction, at the shift
	slope              []float64 // its gradient
	harm               float64   // the most that any shift has done
}

// steepness returns the norm of the slope, without the parts that lead out of the bounds.
func (v *victim) steepness() float64 {
	var squares float64
	for j, slope := range v.slope {
		if slope > 0 && v.shift[j] < v.most[j] || slope < 0 && v.shift[j] > v.least[j] {
			squares += slope * slope
		}
	}
	return math.Sqrt(squares)
}

// project moves the shift δ to the nearest point within its bounds and the radius. That is t·δ,
// cut off at the bounds, for the greatest t ≤ 1 that the radius allows. Each round solves for t
// as if no more features would be cut off, so t rises, and never too far.
func (v *victim) project(radius float64) {
	t := 0.0
	for t < 1 {
		var cut, free float64 // sums of squares
		for j, shift := range v.shift {
			switch {
			case t*shift >= v.most[j] && shift > 0:
				cut += v.most[j] * v.most[j]
			case t*shift <= v.least[j] && shift < 0:
				cut += v.least[j] * v.least[j]
			default:
				free += shift * shift
			}
		}
		next := min(1, math.Sqrt((radius*radius-cut)/free))
		if !(next > t) {
			break
		}
		t = next
	}
	for j, shift := range v.shift {
		v.shift[j] = min(max(t*shift, v.least[j]), v.most[j])
	}
}

// jump gives the victim a random shift as long as the radius, before it is projected.
func (v *victim) jump(radius float64) {
	for j := range v.shift {
		v.shift[j] = v.random.NormFloat64()
	}
	floats.Scale(radius/floats.Norm(v.shift, 2), v.shift)
	v.project(radius)
}
