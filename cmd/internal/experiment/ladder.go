package experiment

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

// A ladder holds a method's outcomes for ever longer runs. It shows a rate of
// convergence where one run cannot, because its schedule depends on its length. Its
// rates are of means, as theorems bound expectations.
type ladder []outcome

// ladders has one for each method.
type ladders []ladder

// climb compares the methods anew at each value of a flag. With no seeds for tuning,
// each method must have a single choice.
func (l *lab) climb(s study, flag string, values []float64, methods ...method) (ladders, error) {
	l.Notify(fmt.Sprintf("%s: %s from %g to %g", s.name, flag, values[0], values[len(values)-1]))
	quiet := *l
	quiet.Notify = func(string) {}
	found := make(ladders, len(methods))
	for _, value := range values {
		rung := s
		rung.problem = slices.Concat(s.problem, args("%s %g", flag, value))
		outcomes, err := quiet.compare(rung, methods...)
		if err != nil {
			return nil, err
		}
		for i, o := range outcomes {
			found[i] = append(found[i], o)
		}
	}
	return found, nil
}

func (m ladder) top() outcome { return m[len(m)-1] }

// needs returns the samples from which on the median score is at most target. It
// interpolates between rungs on logarithmic scales, and never goes beyond them.
func (m ladder) needs(target float64) float64 {
	samples, below := math.Inf(1), math.NaN()
	for _, o := range slices.Backward(m) {
		score := o.median(byScore)
		if score <= target {
			samples, below = o.median(bySamples), score
			continue
		}
		if share := math.Log(target/below) / math.Log(score/below); share > 0 {
			samples *= math.Pow(o.median(bySamples)/samples, share)
		}
		break
	}
	return samples
}

// An exponent is a fitted power, with its standard error.
type exponent struct{ value, se float64 }

func (e exponent) String() string { return fmt.Sprintf("%.2f ± %.2f", e.value, e.se) }

// power returns the p for which the mean score is most like cost^p. Its error treats
// the rungs as independent.
func (m ladder) power(cost measure) (p exponent) {
	var x []float64
	for _, o := range m {
		x = append(x, math.Log(o.median(cost)))
	}
	centre, spread := stat.PopMeanVariance(x, nil)
	for i, o := range m {
		mean, se := o.mean()
		weight := (x[i] - centre) / spread / float64(len(m))
		p = exponent{p.value + weight*math.Log(mean), math.Hypot(p.se, weight*se/mean)}
	}
	return p
}

// rescored returns the same runs with another score of their ends.
func (all ladders) rescored(score func(*run) float64) ladders {
	others := make(ladders, len(all))
	for i, m := range all {
		for _, o := range m {
			other := outcome{name: o.name, choice: o.choice}
			for _, r := range o.runs {
				end := r.last()
				end.score = score(r)
				other.runs = append(other.runs, &run{r.job, r.Result, []point{end}})
			}
			others[i] = append(others[i], other)
		}
	}
	return others
}

func (all ladders) chart(title string, cost measure, score string) report.Chart {
	c := curves(title, cost, score)
	for _, m := range all {
		s := report.Series{Name: m[0].name, Style: report.Marked}
		for _, o := range m {
			mean, se := o.mean()
			s.AddBand(o.median(cost), mean, mean-se, mean+se)
		}
		c.Series = append(c.Series, s)
	}
	return c
}

func (all ladders) table(title string, cost measure, score string) report.Table {
	t := report.Table{
		Name: fileName(title), Title: title + ", in the longest runs",
		Header: []string{"method", "mean " + score, "median", "steps", "samples", "power of the " + cost.label, "tuned to"},
	}
	for _, m := range all {
		o := m.top()
		t.Add(o.name, o.meanAndError(), report.Number(o.median(byScore)), report.Number(o.median(bySteps)), report.Number(o.median(bySamples)),
			m.power(cost).String(), o.choice)
	}
	return t
}

// mean returns the mean of the runs' last scores, and its standard error, which for
// one run is 0.
func (o outcome) mean() (mean, se float64) {
	scores := o.ends(byScore)
	if len(scores) == 1 {
		return scores[0], 0
	}
	mean, deviation := stat.MeanStdDev(scores, nil)
	return mean, stat.StdErr(deviation, float64(len(scores)))
}

func (o outcome) meanAndError() string {
	mean, se := o.mean()
	return report.Number(mean) + " ± " + report.Number(se)
}

// clearlyBelow reports whether a's mean score is below b's by two standard errors.
func clearlyBelow(a, b outcome) bool {
	low, lowError := a.mean()
	high, highError := b.mean()
	return low < high-2*math.Hypot(lowError, highError)
}

// means explains the charts and tables of ladders.
func means(seeds int) string {
	return fmt.Sprintf(" Figures are means over %d seeds, and bands and ± are one standard error.", seeds)
}
