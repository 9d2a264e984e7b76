package report

import (
	"math"
	"strconv"
)

// A Chart plots series against two axes. Its Name is that of its files.
type Chart struct {
	Name, Title string
	X, Y        Axis
	Series      []Series
}

// An Axis has a label and a scale. Points that it cannot show are left out.
type Axis struct {
	Label string
	Log   bool
	// Min and Max crop the axis, unless they are equal.
	Min, Max float64
	// Names, if set, label the values 0, 1, 2 and so on in place of numbers.
	Names []string
}

// A Series is one entry of a chart's legend.
type Series struct {
	Name string
	X, Y []float64
	// Low and High, if set, are a band around Y.
	Low, High []float64
	Style     Style
	// Colour, from 1, picks the colour that the series at that place would have.
	Colour int
}

// A Style is a way to draw a series.
type Style int

// The styles.
const (
	Line      Style = iota
	Dashed          // a variant of a line
	Marked          // a line with its points
	Points          // no line
	Bars            // from the foot of the chart, or from its left if Y has names
	Reference       // a black dashed line, for the truth or a bound
	Cloud           // pale points, behind all else
)

// Add appends a point.
func (s *Series) Add(x, y float64) { s.X, s.Y = append(s.X, x), append(s.Y, y) }

// AddBand appends a point with its band.
func (s *Series) AddBand(x, y, low, high float64) {
	s.Add(x, y)
	s.Low, s.High = append(s.Low, low), append(s.High, high)
}

// shows leaves out numbers so large or small that a scale would overflow.
func (a Axis) shows(v float64) bool { return math.Abs(v) < 1e150 && (!a.Log || v > 1e-150) }

// within reports whether cropping leaves a value.
func (a Axis) within(v float64) bool { return a.Min == a.Max || v >= a.Min && v <= a.Max }

// cell writes a value for a table.
func (a Axis) cell(v float64) string {
	if i := int(v); float64(i) == v && i >= 0 && i < len(a.Names) {
		return a.Names[i]
	}
	return strconv.FormatFloat(v, 'g', 9, 64)
}

// counts reports whether all values of x are whole, as levels are.
func (c Chart) counts() bool {
	for _, s := range c.Series {
		for _, x := range s.X {
			if x != math.Trunc(x) {
				return false
			}
		}
	}
	return c.Y.Names == nil
}

// table returns the chart's numbers, a row for each point.
func (c Chart) table() Table {
	t := Table{Header: []string{"series", c.X.Label, c.Y.Label, "low", "high"}}
	for _, s := range c.Series {
		for i := range s.X {
			var low, high string
			if s.Low != nil {
				low, high = c.Y.cell(s.Low[i]), c.Y.cell(s.High[i])
			}
			t.Add(s.Name, c.X.cell(s.X[i]), c.Y.cell(s.Y[i]), low, high)
		}
	}
	return t
}
