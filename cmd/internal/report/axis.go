package report

import (
	"math"
	"slices"
	"strconv"
	"unicode"

	"gonum.org/v1/plot"
)

// apply sets up an axis whose range the data has already given. If its values are
// whole numbers, so are its ticks.
func (a Axis) apply(axis *plot.Axis, whole bool) {
	axis.Tick.Label.Font = sans(9.5)
	if a.Min != a.Max {
		axis.Min, axis.Max = a.Min, a.Max
	}
	if axis.Min > axis.Max { // there is no point
		axis.Min, axis.Max = 1, 10
	}
	if size := math.Abs(axis.Max); axis.Max-axis.Min <= 1e-9*size {
		axis.Min, axis.Max = axis.Min-size/2, axis.Max+max(size, 1e-100)
	}
	var ticks plot.ConstantTicks
	switch {
	case a.Names != nil:
		axis.Min, axis.Max = -0.6, float64(len(a.Names))-0.4
		for i, name := range a.Names {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: fitted(name, 24)})
		}
	case a.Log:
		axis.Scale, ticks = plot.LogScale{}, logTicks(axis.Min, axis.Max)
	default:
		ticks = evenTicks(axis.Min, axis.Max)
	}
	axis.Tick.Marker = slices.DeleteFunc(ticks, func(t plot.Tick) bool { return whole && math.Abs(t.Value-math.Round(t.Value)) > 1e-9 })
}

// fitted makes a user's text one line of at most some characters, all valid in XML.
func fitted(text string, most int) string {
	letters := []rune(text)
	if len(letters) > most {
		letters = append(letters[:most-1], '…')
	}
	for i, r := range letters {
		if !unicode.IsGraphic(r) {
			letters[i] = ' '
		}
	}
	return string(letters)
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
