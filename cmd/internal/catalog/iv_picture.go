package catalog

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/losses/iv"
	"github.com/nestgrad/nestgrad/models"
)

// mostCharted bounds the treatments that get a chart.
const mostCharted = 4

// picture draws the outcome against each treatment, beside the linear methods' slopes.
func (v ivView) picture(result Trained) (*report.Section, error) {
	t, err := someRows(v.rows.train, mostDrawn)
	if err != nil {
		return nil, err
	}
	inputs, err := inputsOf(result.Model, t)
	if err != nil {
		return nil, err
	}
	effects, err := v.study.Effects(result.Model)
	if err != nil {
		return nil, err
	}
	section := newSection("The causal function", fmt.Sprintf("The points are %s rows, the farthest of which are out of view. The curve is the mean outcome if every row had that "+
		"treatment, and its band holds the 95%% interval of each point. The straight lines have the slopes of the linear methods.",
		someOf(t.Len(), v.rows.train.Len())))
	if !result.Model.Network().IsLinear() {
		section.Text += " The curve is debiased, so it may differ from the network's own, which is what predict gives."
	}
	for j, effect := range effects[:min(len(effects), mostCharted)] {
		rows := report.Series{Name: "rows", Y: outcomesOf(t), Style: report.Cloud}
		for _, row := range inputs {
			rows.X = append(rows.X, row[j])
		}
		series, err := v.curves(result.Model, j, effect, rows.X, inputs)
		if err != nil {
			return nil, err
		}
		chart := newChart("Outcome against "+effect.Treatment, effect.Treatment, cmp.Or(t.Schema().Target, "outcome"), append(series, rows)...)
		// A few far outcomes would flatten the curve.
		sorted, band := slices.Sorted(slices.Values(rows.Y)), series[0]
		low, high := min(sorted[len(sorted)/50], slices.Min(band.Low)), max(sorted[len(sorted)-1-len(sorted)/50], slices.Max(band.High))
		chart.Y.Min, chart.Y.Max = low-(high-low)/10, high+(high-low)/10
		section.Charts = append(section.Charts, chart)
	}
	return section, nil
}

// curves returns the lines in the chart of treatment j, which has the observed values in some rows.
func (v ivView) curves(m *models.Model, j int, effect iv.Effect, observed []float64, rows [][]float64) ([]report.Series, error) {
	at := slices.Compact(slices.Sorted(slices.Values(observed)))
	if points := 25; len(at) > points {
		at = floats.Span(make([]float64, points), at[0], at[len(at)-1])
	}
	centre := stat.Mean(observed, nil)
	estimates, err := v.study.Curve(m, j, append(slices.Clone(at), centre))
	if err != nil {
		return nil, err
	}
	curve := report.Series{Name: "estimate, with 95% band"}
	for i, x := range at {
		curve.AddBand(x, estimates[i].Value, estimates[i].Low, estimates[i].High)
	}
	line := func(name string, style report.Style, slope float64) report.Series {
		return graph(name, style, []float64{at[0], at[len(at)-1]}, func(x float64) float64 { return estimates[len(at)].Value + slope*(x-centre) })
	}
	series := []report.Series{
		curve, line("ordinary least squares", report.Dashed, effect.Ordinary.Value), line("two-stage least squares", report.Reference, effect.TwoStage.Value),
	}
	if m.Network().IsLinear() || len(at) == 2 {
		return series, nil
	}
	own, err := response(m, j, at, rows)
	own.Name = "the network's own"
	return append(series, own), err
}
