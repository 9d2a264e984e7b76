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
	return Finite{r}, err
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
			var value float64
			value, r.slopes[i] = r.penalty(r.beta*(v-top) - shift)
			total, slope = total+value, slope+r.slopes[i]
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
