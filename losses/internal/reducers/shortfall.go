package reducers

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// Shortfall returns the reducer that finds the least t for which the mean of
// penalty(β·(v − t)) is at most the level. A nil penalty is the exponential.
func Shortfall(beta, level float64, penalty func(u float64) (value, slope float64)) (Reducer, error) {
	if penalty == nil {
		return &exponentialShortfall{logMeanExp{lambda: 1 / beta}, -math.Log(level) / beta}, nil
	}
	r := &shortfall{penalty: penalty, beta: beta, level: level}
	// If a certain loss has a risk, so has every set of losses.
	_, err := r.Reduce(Set{Outcomes: []float64{0}, Cotangents: []float64{0}}, 1)
	return finiteOnly{r}, err
}

type exponentialShortfall struct {
	logMeanExp
	offset float64
}

func (r *exponentialShortfall) Reduce(s Set, weight float64) (float64, error) {
	value, err := r.logMeanExp.Reduce(s, weight)
	return value + r.offset, err
}

type shortfall struct {
	penalty     func(u float64) (value, slope float64)
	beta, level float64
	slopes      []float64 // scratch
}

func (r *shortfall) Reduce(s Set, weight float64) (float64, error) {
	n := float64(len(s.Outcomes))
	r.slopes = buffer.Resize(r.slopes, len(s.Outcomes))
	// The unknown is β·(t − top). From 0 no argument of the penalty is positive,
	// so it cannot overflow at the start.
	top := kernel.Max(s.Outcomes)
	root := rootOfIncreasing(func(shift float64) (room, slope float64) {
		var total float64
		for i, v := range s.Outcomes {
			value, own := r.penalty(r.beta*(v-top) - shift)
			r.slopes[i] = s.weight(i) * own
			total, slope = total+s.weight(i)*value, slope+r.slopes[i]
		}
		return r.level - total/n, slope / n
	}, 0, 4, 1e-12*r.level)
	sum := kernel.Sum(r.slopes)
	if math.IsNaN(root) || !(sum > 0) {
		return 0, fmt.Errorf("no amount of cash brings the mean penalty to the risk level %v; "+
			"the penalty must rise through that level, and return its slope", r.level)
	}
	kernel.Axpy(s.Cotangents, weight/sum, r.slopes)
	return top + root/r.beta, nil
}

// rootOfIncreasing returns where a function that never falls crosses 0, within
// the tolerance, or NaN if it does not. It takes Newton's steps from start while
// they make progress. Otherwise it doubles its reach until the root is
// bracketed, and then bisects. Its last call of f is at the root.
func rootOfIncreasing(f func(t float64) (value, slope float64), start, reach, tolerance float64) float64 {
	t, low, high, lastStep := start, math.Inf(-1), math.Inf(1), math.Inf(1)
	for range 4096 { // enough to double and halve through all of float64
		value, slope := f(t)
		switch {
		case math.Abs(value) <= tolerance:
			return t
		case value < 0:
			low = t
		case value > 0:
			high = t
		default:
			return math.NaN()
		}
		next := t - value/slope
		progress := next > low && next < high && math.Abs(next-t) <= min(reach, lastStep*0.7)
		switch {
		case progress:
		case math.IsInf(high-low, 1):
			next, reach = t-math.Copysign(reach, value), 2*reach
		default:
			next = low + (high-low)/2
		}
		if math.IsInf(next, 0) {
			break
		}
		if (next == low || next == high) && !math.IsInf(high-low, 1) {
			return t // no number lies between them
		}
		t, lastStep = next, math.Abs(next-t)
	}
	return math.NaN()
}
