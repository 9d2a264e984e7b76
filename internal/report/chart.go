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
	Bars            // from the foot of the chart
	Reference       // a black dashed line, for the truth or a bound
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

// table returns the chart's numbers, a row for each point.
func (c Chart) table() Table {
	exact := func(v float64) string { return strconv.FormatFloat(v, 'g', 9, 64) }
	t := Table{Header: []string{"series", c.X.Label, c.Y.Label, "low", "high"}}
	for _, s := range c.Series {
		for i := range s.X {
			var low, high string
			if s.Low != nil {
				low, high = exact(s.Low[i]), exact(s.High[i])
			}
			t.Add(s.Name, exact(s.X[i]), exact(s.Y[i]), low, high)
		}
	}
	return t
}
