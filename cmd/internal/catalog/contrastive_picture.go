package catalog

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
)

// mostClasses is the number of colours that can be told apart.
const mostClasses = 10

// picture draws the embeddings of some images in two dimensions, by class.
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
	chosen := chooseImages(images, int(min(mostDrawn, max(50, 3e11/float64(len(params))/float64(images.Size())))))
	var points [][]float64
	for tile := range slices.Chunk(chosen, 32) {
		embeddings, err := embed(encoder, images, len(tile), func(i int) int { return tile[i] })
		if err != nil {
			return nil, err
		}
		points = slices.AppendSeq(points, slices.Chunk(embeddings, encoder.Outputs()))
	}
	byClass := func(title, x, y string, places [][]float64) report.Chart {
		classes := map[string]report.Series{}
		for i, image := range chosen {
			class := classes[images.Label(image)]
			class.Name, class.Style = images.Label(image), report.Points
			class.Add(places[0][i], places[1][i])
			classes[class.Name] = class
		}
		return newChart(title, x, y, slices.SortedFunc(maps.Values(classes), func(a, b report.Series) int { return cmp.Compare(a.Name, b.Name) })...)
	}
	for _, p := range points { // the loss sees only directions
		floats.Scale(1/cmp.Or(floats.Norm(p, 2), 1), p)
	}
	neighbours := nearest(points, 8)
	places, shares := principalComponents(points, 2)
	axis := func(k int) string { return fmt.Sprintf("axis %d, with %.0f%% of the variance", k+1, 100*shares[k]) }
	return newSection("The embeddings", fmt.Sprintf("Of %s %s images, in at most %d classes. The map keeps each image beside those "+
		"that are nearest by cosine, so its clusters mean something and its distances do not. The labels only give the colours.",
		someOf(len(chosen), images.Len()), kind, mostClasses),
		byClass("A map of neighbours", "across the map", "up the map", layOut(neighbours, places)),
		byClass("The principal axes", axis(0), axis(1), places)), nil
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
