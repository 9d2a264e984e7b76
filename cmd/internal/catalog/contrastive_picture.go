package catalog

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
)

// mostClasses is the number of colours that can be told apart.
const mostClasses = 10

// picture draws the embeddings of some images in two dimensions, by class.
func (e *examination) picture(result Trained) (*report.Section, error) {
	images, kind := e.train, "training"
	if e.test != nil {
		images, kind = e.test, "test"
	}
	// The work of an image grows with its pixels, and with the encoder.
	chosen := chooseImages(images, int(min(mostDrawn, max(50, 3e11/float64(len(result.Params))/float64(images.Size())))))
	var points [][]float64
	for tile := range slices.Chunk(chosen, 32) {
		embeddings, err := embed(result.Model, images, len(tile), func(i int) int { return tile[i] })
		if err != nil {
			return nil, err
		}
		points = slices.AppendSeq(points, slices.Chunk(embeddings, result.Model.Outputs()))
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

// nearest returns, for each point of norm 1, up to k others that are nearest.
func nearest(points [][]float64, k int) [][]int {
	neighbours, likeness := make([][]int, len(points)), make([]float64, len(points))
	for i, p := range points {
		for j, q := range points {
			likeness[j] = floats.Dot(p, q)
		}
		likeness[i] = -2 // below any cosine
		for range min(k, len(points)-1) {
			j := floats.MaxIdx(likeness)
			neighbours[i], likeness[j] = append(neighbours[i], j), -2
		}
	}
	return neighbours
}

// layOut moves places in the plane so that neighbours lie together. As in LargeVis
// (Tang et al. 2016), it is SGD on the likelihood that points at a distance d are
// neighbours with the chance 1/(1 + d²), with random pairs as those that are not.
func layOut(neighbours [][]int, start [][]float64) [][]float64 {
	const passes, strangers, hardestPush = 80, 4, 4
	x, y, stream := slices.Clone(start[0]), slices.Clone(start[1]), mlmc.Key(0).Stream()
	gain := 5 / cmp.Or(stat.PopStdDev(x, nil), 1)
	floats.Scale(gain, x)
	floats.Scale(gain, y)
	for pass := range passes {
		rate := 1 - float64(pass)/passes
		for i, near := range neighbours {
			for _, j := range near {
				dx, dy := x[i]-x[j], y[i]-y[j]
				pull := min(0.5, 2*rate/(1+dx*dx+dy*dy))
				x[i], y[i], x[j], y[j] = x[i]-pull*dx, y[i]-pull*dy, x[j]+pull*dx, y[j]+pull*dy
				for range strangers {
					other := stream.IntN(len(x))
					dx, dy = x[i]-x[other], y[i]-y[other]
					squared := dx*dx + dy*dy
					push := rate * min(hardestPush, 2/((0.01+squared)*(1+squared)))
					x[i], y[i] = x[i]+push*dx, y[i]+push*dy
				}
			}
		}
	}
	return [][]float64{x, y}
}
