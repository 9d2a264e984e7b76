package catalog

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/mlmc"
)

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
