package catalog

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

// A Picture draws what trained parameters mean, in a small part of a second.
type Picture func(result Trained) (*report.Section, error)

// mostDrawn bounds the rows or images in a chart.
const mostDrawn = 1000

func newChart(title, x, y string, series ...report.Series) report.Chart {
	return report.Chart{Title: title, X: report.Axis{Label: x}, Y: report.Axis{Label: y}, Series: series}
}

func newSection(title, text string, charts ...report.Chart) *report.Section {
	return &report.Section{Title: title, Text: text, Charts: charts}
}

// someOf says how many of all the rows or images are drawn.
func someOf(some, all int) string {
	if some == all {
		return fmt.Sprint("all ", all)
	}
	return fmt.Sprint(some, " of the ", all)
}

// evenly returns enough points from low to high for a smooth curve.
func evenly(low, high float64) []float64 { return floats.Span(make([]float64, 101), low, high) }

// graph returns a function at some points.
func graph(name string, style report.Style, at []float64, f func(float64) float64) report.Series {
	s := report.Series{Name: name, Style: style}
	for _, x := range at {
		s.Add(x, f(x))
	}
	return s
}

func dot(name string, x, y float64) report.Series {
	return report.Series{Name: name, X: []float64{x}, Y: []float64{y}, Style: report.Points}
}

// namedBars charts a value for each name, with the first at the top.
func namedBars(title, label string, names []string, values []float64) report.Chart {
	bars := report.Series{Style: report.Bars}
	for i, v := range values {
		bars.Add(v, float64(len(values)-1-i))
	}
	c := newChart(title, label, "", bars)
	c.Y.Names = slices.Clone(names)
	slices.Reverse(c.Y.Names)
	return c
}
