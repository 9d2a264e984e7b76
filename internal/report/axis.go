package report

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// apply sets up an axis whose range the data has already given.
func (a Axis) apply(axis *plot.Axis) {
	axis.Label.Text, axis.Label.TextStyle.Font, axis.Tick.Label.Font = a.Label, sans(10.5), sans(9.5)
	axis.Label.Padding = 3
	if a.Min != a.Max {
		axis.Min, axis.Max = a.Min, a.Max
	}
	if axis.Min > axis.Max { // there is no point
		axis.Min, axis.Max = 1, 10
	}
	if size := math.Abs(axis.Max); axis.Max-axis.Min <= 1e-9*size {
		axis.Min, axis.Max = axis.Min-size/2, axis.Max+max(size, 1e-100)
	}
	axis.Tick.Marker = plot.TickerFunc(evenTicks)
	if a.Log {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
}

// evenTicks marks at most eight multiples of 1, 2 or 5 times a power of ten.
func evenTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/7)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 7 {
			step *= factor
		}
	}
	fine := step < 0.01*max(math.Abs(low), math.Abs(high))
	for i := math.Ceil(low / step); i <= high/step+1e-9; i++ {
		v := float64(int64(i)) * step // no negative zero
		if ticks = append(ticks, plot.Tick{Value: v, Label: Number(v)}); fine {
			ticks[len(ticks)-1].Label = strconv.FormatFloat(v, 'g', 11, 64)
		}
	}
	return ticks
}

// logTicks marks powers of ten, and over a short range also their doubles and fives.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades, multiples := math.Log10(high/low), []float64{1}
	switch {
	case decades < 0.7:
		return evenTicks(low, high)
	case decades < 2.3:
		multiples = []float64{1, 2, 5}
	}
	stride := math.Ceil(decades / 8)
	for power := math.Floor(math.Log10(low)/stride) * stride; math.Pow(10, power) <= high; power += stride {
		for _, multiple := range multiples {
			if v := multiple * math.Pow(10, power); v >= low && v <= high {
				ticks = append(ticks, plot.Tick{Value: v, Label: Number(v)})
			}
		}
	}
	return ticks
}
