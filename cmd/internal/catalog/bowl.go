package catalog

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

// A bowl is an objective of two parameters that is its minimum plus u² + v². It
// gives the parameters for u and v.
type bowl func(u, v float64) (x0, x1 float64)

// contours charts some lines of equal gap, and a point. The origin is the minimum.
func (b bowl) contours(title, name string, x []float64, gaps ...float64) report.Chart {
	c := newChart(title, "first parameter, less its best", "second parameter, less its best")
	best0, best1 := b(0, 0)
	for _, gap := range gaps {
		line := report.Series{Name: "gap " + report.Number(gap)}
		for _, angle := range floats.Span(make([]float64, 241), 0, 2*math.Pi) {
			x0, x1 := b(math.Sqrt(gap)*math.Cos(angle), math.Sqrt(gap)*math.Sin(angle))
			line.Add(x0-best0, x1-best1)
		}
		c.Series = append(c.Series, line)
	}
	point, minimum := dot(name, x[0]-best0, x[1]-best1), dot("minimum", 0, 0)
	point.Colour, minimum.Colour = 8, 7
	c.Series = append(c.Series, minimum, point)
	return c
}

// picture draws the bowl as it is seen from the start, and from the result.
func (b bowl) picture(start []float64, gap func(x []float64) float64) Picture {
	return func(result Trained) (*report.Section, error) {
		far, near := gap(start), max(gap(result.Params), 1e-24)
		return newSection("The objective", "Lines on which the objective is the same distance above its minimum.",
			b.contours("From the start", "start", start, far, far/4, far/16),
			b.contours("Around the result", "trained", result.Params, 4*near, near, near/4)), nil
	}
}
