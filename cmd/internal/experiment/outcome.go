package experiment

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

// An outcome is a method's runs, with the choice that tuning made.
type outcome struct {
	name, choice string
	runs         []*run
}

// A measure is something that a point has.
type measure struct {
	label string
	of    func(point) float64
}

var (
	bySamples = measure{"samples", func(p point) float64 { return p.samples }}
	bySteps   = measure{"steps", func(p point) float64 { return p.steps }}
	byDepth   = measure{"parallel depth", func(p point) float64 { return p.depth }}
	bySeconds = measure{"seconds", func(p point) float64 { return p.seconds }}
	byScore   = measure{"score", func(p point) float64 { return p.score }}
)

// quantile interpolates between sorted values, which may be infinite.
func quantile(values []float64, q float64) float64 {
	sorted, at := slices.Sorted(slices.Values(values)), q*float64(len(values)-1)
	low, high := sorted[int(at)], sorted[int(math.Ceil(at))]
	if low == high {
		return low
	}
	return low + (at-math.Floor(at))*(high-low)
}

// addQuartiles appends the median of some values at x, with their quartiles as its band.
func addQuartiles(s *report.Series, x float64, values []float64) {
	s.AddBand(x, quantile(values, 0.5), quantile(values, 0.25), quantile(values, 0.75))
}

// ends returns a measure of each run's last point.
func (o outcome) ends(m measure) (values []float64) {
	for _, r := range o.runs {
		values = append(values, m.of(r.last()))
	}
	return values
}

// median is over the runs' last points.
func (o outcome) median(m measure) float64 { return quantile(o.ends(m), 0.5) }

// reaches returns the median cost after which the score stays at most target.
func (o outcome) reaches(target float64, cost measure) float64 {
	var costs []float64
	for _, r := range o.runs {
		at := math.Inf(1)
		for i := len(r.trace) - 1; i >= 0 && r.trace[i].score <= target; i-- {
			at = cost.of(r.trace[i])
		}
		costs = append(costs, at)
	}
	return quantile(costs, 0.5)
}

// curve returns the median of y against x, with the quartiles as its band. A run
// that has ended keeps its last value.
func (o outcome) curve(x, y measure) report.Series {
	s := report.Series{Name: o.name}
	var first float64
	for _, r := range o.runs {
		first = max(first, x.of(r.trace[0]))
	}
	const points = 80
	last := max(first, o.median(x))
	for i := range points + 1 {
		at := first * math.Pow(last/first, float64(i)/points)
		var values []float64
		for _, r := range o.runs {
			values = append(values, r.at(x, at, y))
		}
		addQuartiles(&s, at, values)
	}
	return s
}

// at interpolates y where x has the given value.
func (r *run) at(x measure, value float64, y measure) float64 {
	i := sort.Search(len(r.trace), func(i int) bool { return x.of(r.trace[i]) > value })
	before := r.trace[max(0, i-1)]
	if i == 0 || i == len(r.trace) {
		return y.of(before)
	}
	share := (value - x.of(before)) / (x.of(r.trace[i]) - x.of(before))
	return y.of(before) + share*(y.of(r.trace[i])-y.of(before))
}

// curves charts the outcomes' scores, with both axes logarithmic.
func curves(title string, x measure, score string, outcomes ...outcome) report.Chart {
	c := report.Chart{
		Name: fileName(title + " by " + x.label), Title: title,
		X: report.Axis{Label: x.label, Log: true}, Y: report.Axis{Label: score, Log: true},
	}
	for _, o := range outcomes {
		c.Series = append(c.Series, o.curve(x, byScore))
	}
	return c
}

func levelChart(title, label string, series ...report.Series) report.Chart {
	return job.LevelChart(fileName(title), title, label, series...)
}

// varianceChart sets the variance of the levels' differences beside that of their plain draws.
func varianceChart(title string, levels []mlmc.Level) report.Chart {
	return levelChart(title, "variance of the gradient",
		job.ByLevel("antithetic difference", levels[1:], func(l mlmc.Level) float64 { return l.Variance }),
		job.ByLevel("plain draw", levels, func(l mlmc.Level) float64 { return l.PlainVariance }))
}

// ranking tabulates how the outcomes end.
func ranking(title, score string, outcomes ...outcome) report.Table {
	t := report.Table{
		Name: fileName(title), Title: title,
		Header: []string{"method", score, "least", "greatest", "samples", "seconds", "tuned to"},
	}
	for _, o := range outcomes {
		scores := o.ends(byScore)
		t.Add(o.name, report.Number(o.median(byScore)), report.Number(slices.Min(scores)), report.Number(slices.Max(scores)),
			report.Number(o.median(bySamples)), report.Number(o.median(bySeconds)), cmp.Or(o.choice, "not tuned"))
	}
	return t
}

// best returns the outcome with the lowest median score.
func best(outcomes ...outcome) outcome {
	return slices.MinFunc(outcomes, func(a, b outcome) int { return cmp.Compare(a.median(byScore), b.median(byScore)) })
}

// String gives the name and the median score.
func (o outcome) String() string { return fmt.Sprint(o.name, " ", report.Number(o.median(byScore))) }

// bands explains the charts and tables of a study.
func bands(seeds int) string {
	return fmt.Sprintf(" Lines and figures are medians over %d seeds, and bands are quartiles. Each run has one thread.", seeds)
}

func fileName(title string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(title), func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < '0' || r > '9')
	}), "-")
}
