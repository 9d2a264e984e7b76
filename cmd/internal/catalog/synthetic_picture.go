package catalog

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

// picture draws the direction of the weights beside the true one.
func (p invariant) picture(x []float64) (*report.Section, error) {
	norm := max(floats.Norm(x, 2), math.SmallestNonzeroFloat64)
	trained, truth := report.Series{Name: "trained", Style: report.Points}, report.Series{Name: "truth", Style: report.Reference}
	for i := 0; i < len(x); i += (len(x)-1)/mostDrawn + 1 {
		trained.Add(float64(i+1), x[i]/norm)
		truth.Add(float64(i+1), p.truth[i])
	}
	angle := math.Acos(max(-1, min(1, floats.Dot(x, p.truth)/norm))) * 180 / math.Pi
	return newSection("The weights", fmt.Sprintf("The classes can be separated, so the best weights are infinite and only their "+
		"direction can be right. Their norm is %.3g, and their angle to the truth is %.2g°.", norm, angle),
		newChart("Weights, scaled to norm 1", "feature", "weight", trained, truth)), nil
}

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
	return func(x []float64) (*report.Section, error) {
		far, near := gap(start), max(gap(x), 1e-24)
		return newSection("The objective", "Lines on which the objective is the same distance above its minimum.",
			b.contours("From the start", "start", start, far, far/4, far/16),
			b.contours("Around the result", "trained", x, 4*near, near, near/4)), nil
	}
}

// picture factors ½H as LLᵀ, so that the gap is ‖Lᵀ(x − minimum)‖².
func (q *quadratic) picture(start []float64) Picture {
	a, b := q.hessian(0.5)
	best0, best1 := (1-b)/(a-b*b), (a-b)/(a-b*b)
	first, second := math.Sqrt(a/2), math.Sqrt((1-b*b/a)/2)
	return bowl(func(u, v float64) (x0, x1 float64) {
		return best0 + u/first - b/a*v/second, best1 + v/second
	}).picture(start, func(x []float64) float64 {
		u, v := first*(x[0]-best0+b/a*(x[1]-best1)), second*(x[1]-best1)
		return u*u + v*v
	})
}

func (r *rosenbrock) picture(start []float64) Picture {
	return bowl(func(u, v float64) (x0, x1 float64) { return 1 - u, (1-u)*(1-u) + v/10 }).picture(start, func(x []float64) float64 {
		gap, _, _ := r.at(x, 0, 0)
		return gap
	})
}
