package scores

import (
	"fmt"
	"math"
	"slices"
)

// CheckSlopes compares the slopes that f writes at x with central differences, whose steps
// are in proportion to scales. A kink is no fault: there the two one-sided differences
// disagree with each other as well. A panic of f becomes the error.
func CheckSlopes(f func(slopes, x []float64) float64, x, scales []float64) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("it panicked for %.4g: %v", x, cause)
		}
	}()
	at := func(slopes []float64, j int, step float64) float64 {
		moved := slices.Clone(x)
		moved[j] += step
		return f(slopes, moved)
	}
	slopes := make([]float64, len(x))
	value := at(slopes, 0, 0)
	for j, slope := range slopes {
		step := 1e-5 * scales[j]
		above := (at(make([]float64, len(x)), j, step) - value) / step
		below := (value - at(make([]float64, len(x)), j, -step)) / step
		rounding := 1e-13 * (math.Abs(value) + math.Abs(slope*x[j])) / step
		if measured := (above + below) / 2; math.Abs(slope-measured) > 1e-3*math.Abs(measured)+math.Abs(above-below)+rounding {
			return fmt.Errorf("it gives slope %d as %.6g for %.4g, and finite differences give %.6g", j, slope, x, measured)
		}
	}
	return nil
}
