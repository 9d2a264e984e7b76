package catalog

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// ivPicture draws the outcome against the treatment, beside the linear methods' slopes.
func ivPicture(p *losses.IV, train *data.Table) Picture {
	return func(params []float64) (*report.Section, error) {
		m, err := p.Model(params)
		if err != nil {
			return nil, err
		}
		t, err := someRows(train, mostDrawn)
		if err != nil {
			return nil, err
		}
		few, err := someRows(t, 100)
		if err != nil {
			return nil, err
		}
		treatments := slices.Concat(rowsOf(t, 1)...)
		ends := []float64{slices.Min(treatments), slices.Max(treatments)}
		fitted, err := response(m, evenly(ends[0], ends[1]), rowsOf(few, m.Inputs()))
		if err != nil {
			return nil, err
		}
		centre, err := response(m, []float64{stat.Mean(treatments, nil)}, rowsOf(few, m.Inputs()))
		if err != nil {
			return nil, err
		}
		line := func(name string, style report.Style, slope float64) report.Series {
			return graph(name, style, ends, func(x float64) float64 { return centre.Y[0] + slope*(x-centre.X[0]) })
		}
		b, schema := p.Benchmark(), t.Schema()
		return newSection("The causal function", fmt.Sprintf("The points are %s rows. The fitted outcome is a mean over the "+
			"controls of %d rows. The straight lines cross it at the mean treatment, with the slopes of the linear methods.",
			someOf(t.Len(), train.Len()), few.Len()),
			newChart("Outcome against treatment", schema.Names()[0], cmp.Or(schema.Target, "outcome"),
				report.Series{Name: "rows", X: treatments, Y: targetsOf(t), Style: report.Cloud}, fitted,
				line("ordinary least squares", report.Dashed, b.Ordinary), line("two-stage least squares", report.Reference, b.TwoStage))), nil
	}
}

// truthPicture draws the simulation's fitted function beside the true one.
func truthPicture(modelOf func([]float64) (*models.Model, error), truth func(float64) float64) Picture {
	return func(params []float64) (*report.Section, error) {
		m, err := modelOf(params)
		if err != nil {
			return nil, err
		}
		observed, stream := report.Series{Name: "observations", Style: report.Cloud}, mlmc.Key(0).Child(keyOfMeasure).Stream()
		for range mostDrawn / 2 {
			x, confounder := drawTreatment(drawInstrument(&stream), &stream)
			observed.Add(x, truth(x)+confounder+math.Sqrt(0.1)*stream.Normal())
		}
		at := evenly(slices.Min(observed.X), slices.Max(observed.X))
		fitted, err := response(m, at, [][]float64{{0}})
		return newSection("The causal function", "The confounder raises both the treatment and the outcome, so the observations "+
			"rise more steeply than the truth. An ordinary regression would follow them.",
			newChart("Outcome against treatment", "treatment", "outcome", observed, fitted, graph("truth", report.Reference, at, truth))), err
	}
}
