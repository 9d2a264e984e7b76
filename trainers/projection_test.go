package trainers_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// A point p of a convex set is the nearest to x if (x − p)·(q − p) ≤ 0 for all q in it.
func TestProjectionsGiveTheNearestPoint(t *testing.T) {
	stream := mlmc.Key(1).Stream()
	for _, c := range []struct {
		trainers.Projection
		contains func(p []float64) bool
	}{
		{trainers.Box{Low: []float64{-1}, High: []float64{0.5}}, func(p []float64) bool { return floats.Min(p) >= -1 && floats.Max(p) <= 0.5 }},
		{trainers.Ball{Radius: 2}, func(p []float64) bool { return floats.Norm(p, 2) <= 2+1e-12 }},
		{trainers.Simplex{}, func(p []float64) bool { return floats.Min(p) >= 0 && math.Abs(floats.Sum(p)-1) < 1e-12 }},
		{trainers.Simplex{Sum: 3}, func(p []float64) bool { return floats.Min(p) >= 0 && math.Abs(floats.Sum(p)-3) < 1e-12 }},
	} {
		project := func(dim int) (x, p []float64) {
			x = make([]float64, dim)
			stream.Normals(x)
			floats.Scale(math.Exp(2*stream.Normal()), x)
			p = slices.Clone(x)
			if err := c.Project(p); err != nil || !c.contains(p) {
				t.Fatalf("%+v takes %v to %v, %v", c.Projection, x, p, err)
			}
			return x, p
		}
		for range 300 {
			x, p := project(1 + stream.IntN(6))
			floats.Sub(x, p)
			for range 10 {
				if _, q := project(len(p)); floats.Dot(x, q)-floats.Dot(x, p) > 1e-9 {
					t.Fatalf("%+v: %v is not the nearest point, as %v shows", c.Projection, p, q)
				}
			}
		}
	}
}
