package catalog

import (
	"math"
	"slices"
	"testing"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
)

func TestPrincipalComponentsAgreeWithTheSVD(t *testing.T) {
	const n, width = 200, 6
	values, stream := make([]float64, n*width), mlmc.Key(1).Stream()
	for row := range slices.Chunk(values, width) {
		for j := range row {
			row[j] = 3 + math.Exp2(-float64(j))*stream.Normal() + row[max(0, j-1)]/2
		}
	}
	var exact stat.PC
	if !exact.PrincipalComponents(mat.NewDense(n, width, values), nil) {
		t.Fatal("the SVD failed")
	}
	places, _ := principalComponents(slices.Collect(slices.Chunk(values, width)), 2)
	for k, along := range places {
		if got, want := stat.Variance(along, nil), exact.VarsTo(nil)[k]; math.Abs(got/want-1) > 1e-9 {
			t.Errorf("axis %d has the variance %v, want %v", k+1, got, want)
		}
	}
}

func TestTheMapSeparatesClustersFromAMixedStart(t *testing.T) {
	const n, clusters = 150, 5
	points, start, stream := make([][]float64, n), [][]float64{make([]float64, n), make([]float64, n)}, mlmc.Key(1).Stream()
	for i := range points {
		angle := 0.3 * stream.Float64() // the clusters are arcs in planes of their own
		points[i] = make([]float64, 2*clusters)
		points[i][i%clusters], points[i][clusters+i%clusters] = math.Cos(angle), math.Sin(angle)
		start[0][i], start[1][i] = stream.Normal(), stream.Normal()
	}
	places := layOut(nearest(points, 8), start)
	var atHome int
	for i := range n {
		closest, least := 0, math.Inf(1)
		for j := range n {
			if d := math.Hypot(places[0][i]-places[0][j], places[1][i]-places[1][j]); j != i && d < least {
				closest, least = j, d
			}
		}
		if closest%clusters == i%clusters {
			atHome++
		}
	}
	if atHome < n*95/100 {
		t.Errorf("only %d of %d points lie next to one of their cluster", atHome, n)
	}
}

func TestContoursHaveTheirGap(t *testing.T) {
	for _, e := range []Entry{quadraticEntry, rosenbrockEntry} {
		p, err := e.Define(pflag.NewFlagSet("", pflag.ContinueOnError))(t.Context(), Env{})
		if err != nil {
			t.Fatal(err)
		}
		x := []float64{0.7, 0.2}
		s, err := p.Picture(testkit.Must(p.Trained(x))(t))
		if err != nil {
			t.Fatal(err)
		}
		// The middle line passes through the result, and the chart's origin is the minimum.
		line, result, exact := s.Charts[1].Series[1], s.Charts[1].Series[4], p.Oracle.(mlmc.Exact)
		want, _ := exact.Objective(x)
		for i := range line.X {
			if got, _ := exact.Objective([]float64{x[0] + line.X[i] - result.X[0], x[1] + line.Y[i] - result.Y[0]}); math.Abs(got-want) > 1e-9 {
				t.Fatalf("%s is %v at point %d of the line, and %v at the result", e.Name, got, i, want)
			}
		}
	}
}
