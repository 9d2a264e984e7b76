package catalog

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/losses"
)

// queuePicture draws the exact objective around the result, along each parameter.
func queuePicture(q *losses.Queue) Picture {
	return func(x []float64) (*report.Section, error) {
		s := newSection("The objective around the result", "By the formula of Pollaczek and Khinchine, which training does not see. "+
			"It rises without bound as the demand nears the capacity. At an optimum, the result lies at the foot of both curves.")
		trained, _ := q.Objective(x)
		for i, name := range []string{"capacity", "price"} {
			reach := []float64{0.6 * x[0], 1.5}[i] // a price acts through e^−p, whatever its size
			curve := graph("objective", report.Line, evenly(x[i]-reach, x[i]+reach), func(v float64) float64 {
				moved := slices.Clone(x)
				moved[i] = v
				value, _ := q.Objective(moved)
				return value
			})
			c := newChart("Along the "+name, name, "objective", curve, dot("trained", x[i], trained))
			least := slices.Min(curve.Y)
			rise := max(trained, curve.Y[len(curve.Y)-1]) - least
			c.Y.Min, c.Y.Max = least-0.1*rise, least+1.5*rise
			s.Charts = append(s.Charts, c)
		}
		return s, nil
	}
}

// picture draws the largest weights.
func (s portfolioSummary) picture(weights []float64) (*report.Section, error) {
	const mostAssets = 15
	order := make([]int, len(weights))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	var names []string
	var shown []float64
	var held float64
	for _, i := range order[:min(len(order), mostAssets)] {
		names, shown, held = append(names, s.assets[i]), append(shown, weights[i]), held+weights[i]
	}
	c, equal := namedBars("Weights", "weight", names, shown), 1/float64(len(weights))
	c.Series = append(c.Series, report.Series{
		Name: "equal weights", X: []float64{equal, equal}, Y: []float64{-1, float64(len(names))}, Style: report.Reference,
	})
	var text string
	if len(names) < len(weights) {
		text = fmt.Sprintf("The %d largest of %d weights, which add up to %.3g.", len(names), len(weights), held)
	}
	return newSection("The portfolio", text, c), nil
}

// picture draws the policy, and how likely long journeys are under it.
func (j journeys) picture(policy []float64) (*report.Section, error) {
	var ways []string
	var chances []float64
	for at, way := range j.roads {
		ways, chances = append(ways, way.sure+", not "+way.gamble), append(chances, chanceOfSure(policy[at]))
	}
	choices := namedBars("The policy", "chance of the sure way", ways, chances)
	choices.X.Max = 1

	tail := func(name string, style report.Style, policy []float64) report.Series {
		s, longer := report.Series{Name: name, Style: style}, 1.0
		for minutes, chance := range j.roads.durations(policy) {
			if longer > 1e-4 {
				s.Add(float64(minutes), longer)
				longer -= chance
				s.Add(float64(minutes), math.Max(longer, 1e-5))
			}
		}
		return s
	}
	tails := newChart("Long journeys", "minutes", "chance of a longer journey", tail("trained", report.Line, policy),
		tail("the best mean", report.Line, j.roads.best(0)), tail("the best CVaR", report.Reference, j.roads.best(j.alpha)))
	tails.Y.Log, tails.Y.Min, tails.Y.Max = true, 1e-4, 1.3
	return newSection("The route", "The chances are exact. The two best routes are found by trying all of them.", choices, tails), nil
}
