package catalog

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

// mostClasses is the number of colours that can be told apart.
const mostClasses = 10

// picture draws the embeddings of some images along their principal axes, by class.
func (e *examination) picture(params []float64) (*report.Section, error) {
	encoder, err := e.problem.Model(params)
	if err != nil {
		return nil, err
	}
	images, kind := e.train, "training"
	if e.test != nil {
		images, kind = e.test, "test"
	}
	// The work of an image grows with its pixels, and with the encoder.
	chosen := chooseImages(images, min(mostDrawn, max(60, 3e11/len(params)/images.Size())))
	var points [][]float64
	for tile := range slices.Chunk(chosen, 32) {
		rows := slices.Collect(slices.Chunk(make([]float64, len(tile)*images.Size()), images.Size()))
		for i, row := range rows {
			images.Row(row, tile[i])
		}
		embeddings, err := encoder.Predict(rows)
		if err != nil {
			return nil, err
		}
		points = slices.AppendSeq(points, slices.Chunk(embeddings, encoder.Outputs()))
	}
	places, shares := principalComponents(points, 4)
	s := newSection("The embeddings", fmt.Sprintf("%d of the %d %s images, of at most %d classes, along the four axes on which their "+
		"embeddings vary most. Classes that overlap here may lie apart along the others. The labels only give the colours.",
		len(chosen), images.Len(), kind, mostClasses))
	for _, axis := range []int{0, 2} {
		label := func(k int) string { return fmt.Sprintf("axis %d, with %.0f%% of the variance", k+1, 100*shares[k]) }
		c, classes := newChart(fmt.Sprintf("Principal axes %d and %d", axis+1, axis+2), label(axis), label(axis+1)), map[string]report.Series{}
		for i, image := range chosen {
			class := classes[images.Label(image)]
			class.Name, class.Style = images.Label(image), report.Points
			class.Add(places[axis][i], places[axis+1][i])
			classes[class.Name] = class
		}
		c.Series = slices.SortedFunc(maps.Values(classes), func(a, b report.Series) int { return cmp.Compare(a.Name, b.Name) })
		s.Charts = append(s.Charts, c)
	}
	return s, nil
}

// chooseImages returns up to n images at random, of the first few classes that it meets.
func chooseImages(images *data.Images, n int) (chosen []int) {
	order, stream := make([]int, images.Len()), mlmc.Key(0).Child(keyOfMeasure).Stream()
	for i := range order {
		j := stream.IntN(i + 1)
		order[i], order[j] = order[j], i
	}
	classes := map[string]bool{}
	for _, i := range order {
		if label := images.Label(i); len(chosen) < n && (classes[label] || len(classes) < mostClasses) {
			classes[label], chosen = true, append(chosen, i)
		}
	}
	return chosen
}

// principalComponents returns where the points lie along each of their first n
// principal axes, and each axis's share of the variance. It overwrites the points.
// Power iteration is exact enough for a picture, and far cheaper than an SVD.
func principalComponents(points [][]float64, n int) (places [][]float64, shares []float64) {
	axis, total := make([]float64, len(points[0])), 0.0
	for _, p := range points {
		floats.AddScaled(axis, 1/float64(len(points)), p)
	}
	for _, p := range points {
		floats.Sub(p, axis)
		total += floats.Dot(p, p)
	}
	stream := mlmc.Key(0).Stream()
	for range n {
		along := make([]float64, len(points))
		stream.Normals(along)
		for range 40 {
			clear(axis)
			for i, p := range points {
				floats.AddScaled(axis, along[i], p)
			}
			floats.Scale(1/cmp.Or(floats.Norm(axis, 2), 1), axis)
			for i, p := range points {
				along[i] = floats.Dot(p, axis)
			}
		}
		for i, p := range points {
			floats.AddScaled(p, -along[i], axis)
		}
		places, shares = append(places, along), append(shares, floats.Dot(along, along)/cmp.Or(total, 1))
	}
	return places, shares
}
