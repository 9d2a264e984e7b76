package job

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/trainers"
)

// A curve is a noisy figure along a run. Each value is a mean over some steps.
type curve struct{ samples, values, steps []float64 }

func curveOf(history []trainers.Record, of func(trainers.Record) float64) (c curve) {
	var before int64
	for _, r := range history {
		if v := of(r); !math.IsNaN(v) && !math.IsInf(v, 0) {
			c.samples, c.values, c.steps = append(c.samples, float64(r.Samples)), append(c.values, v), append(c.steps, float64(r.Step-before))
		}
		before = r.Step
	}
	return c
}

func (c curve) cut(from, to int) curve {
	return curve{c.samples[from:to], c.values[from:to], c.steps[from:to]}
}

// smoothed returns the means of some stretches that are equally wide on an axis, with
// two standard errors as the band. A median would be calmer, but wrong: a multilevel
// estimate is skewed, and its rare large values belong to its expectation.
func (c curve) smoothed(stretches float64, logarithmic bool) report.Series {
	const fewest = 6 // records from which an error is worth estimating
	s, n := report.Series{Name: "mean, with two standard errors"}, len(c.values)
	if n < 4*fewest {
		return report.Series{Name: "records", X: c.samples, Y: c.values, Style: report.Marked}
	}
	for from, to := 0, 0; from < n; from = to {
		end := c.samples[from] + (c.samples[n-1]-c.samples[0])/stretches
		if logarithmic {
			end = c.samples[from] * math.Pow(c.samples[n-1]/c.samples[0], 1/stretches)
		}
		if to = max(from+fewest, sort.SearchFloat64s(c.samples, end)); to > n-fewest {
			to = n
		}
		part := c.cut(from, to)
		mean, spread := stat.Mean(part.values, part.steps), 2*part.standardError()
		s.AddBand(stat.Mean(part.samples, part.steps), mean, mean-spread, mean+spread)
	}
	return s
}

// standardError is that of the mean of all steps. It comes from the differences of
// neighbours, which a trend hardly affects.
func (c curve) standardError() float64 {
	var variance, steps float64 // of one step's value, and in all
	for i, n := range c.steps {
		if steps += n; i > 0 {
			change := c.values[i] - c.values[i-1]
			variance += change * change / (1/n + 1/c.steps[i-1]) / float64(len(c.steps)-1)
		}
	}
	return math.Sqrt(variance / steps)
}

// chart draws the records behind their mean. The scale is logarithmic where the mean
// falls by orders of magnitude and nearly all records can be shown on it. Otherwise
// it is cropped to the mean and the bulk of the records, as a few lie very far out.
func (c curve) chart(title string, stretches float64) report.Chart {
	x := report.Axis{Label: "samples", Log: c.samples[len(c.samples)-1] > 30*c.samples[0]}
	mean := c.smoothed(stretches, x.Log)
	chart := report.Chart{Title: title, X: x, Y: report.Axis{Label: "loss"}, Series: []report.Series{mean}}
	sorted := slices.Sorted(slices.Values(c.values))
	outliers := len(sorted) / 40
	least, greatest := slices.Min(mean.Y), slices.Max(mean.Y)
	low, high := min(least, sorted[outliers]), max(greatest, sorted[len(sorted)-1-outliers], c.values[0])
	chart.Y.Log = low > 0 && greatest > 20*least
	if mean.Low == nil {
		return chart
	}
	chart.Series = append(chart.Series, report.Series{Name: "records", X: c.samples, Y: c.values, Style: report.Cloud, Colour: 6})
	if chart.Y.Log {
		chart.Y.Min, chart.Y.Max = low/1.5, high*1.5
		for i, v := range mean.Low {
			mean.Low[i] = max(v, chart.Y.Min)
		}
	} else {
		chart.Y.Min, chart.Y.Max = low-(high-low)/20, high+(high-low)/20
	}
	return chart
}

// learning shows the loss over the whole run and in detail near its end.
func (s *Summary) learning() *report.Section {
	section := &report.Section{Title: "Learning curve", Text: "No step was made."}
	loss := curveOf(s.Result.History, func(r trainers.Record) float64 { return r.Loss })
	n := len(loss.values)
	if n == 0 {
		return section
	}
	section.Text = "The loss is the steps' own estimate, as in history.csv, so it has the bias of the highest level that they draw. " +
		"It is noisy, and under a multilevel scheme it can be negative where the objective cannot. The farthest records are out of view."
	whole := loss.chart("The whole run", 30)
	section.Charts = []report.Chart{whole}
	if from := sort.SearchFloat64s(loss.samples, loss.samples[n-1]/5); n-from > 1 {
		late := loss.cut(from, n).chart("The last four fifths", 12)
		if !s.otherLoss {
			s.markObjective(&late, loss.samples[from], loss.samples[n-1])
		}
		section.Charts = append(section.Charts, late)
	}
	// Only an estimator that controls its error tells more by its norm than its noise.
	if s.Result.Method.Controlled {
		norms := curveOf(s.Result.History, func(r trainers.Record) float64 { return r.GradientNorm })
		section.Charts = append(section.Charts, report.Chart{
			Title: "The estimated gradient", X: whole.X, Y: report.Axis{Label: "norm", Log: true},
			Series: []report.Series{{X: norms.samples, Y: norms.values}},
		})
	}
	return section
}

// markObjective draws the objective of the result across a chart.
func (s *Summary) markObjective(c *report.Chart, from, to float64) {
	c.Series = append(c.Series, report.Series{Name: "objective of the result", X: []float64{from, to}, Y: []float64{s.Objective, s.Objective}, Style: report.Reference})
	if y := &c.Y; y.Min != y.Max && !y.Log {
		room := (max(y.Max, s.Objective) - min(y.Min, s.Objective)) / 20
		y.Min, y.Max = min(y.Min, s.Objective-room), max(y.Max, s.Objective+room)
	}
}
