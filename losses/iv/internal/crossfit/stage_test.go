package crossfit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/mlmc"
)

// fit returns the first stage of rows that hold x and z, and come in clusters of twenty.
func fit(t *testing.T, rows [][]float64, flexible bool) (*instruments.Design, *Stage) {
	groups, outcomes := make([]int, len(rows)), make([]float64, len(rows))
	for i := range groups {
		groups[i], outcomes[i] = i/20, float64(i)
	}
	table := testkit.Must(testkit.Must(data.FromRows(rows, outcomes, "x", "z"))(t).WithGroups(groups))(t)
	d := testkit.Must(instruments.NewDesign(table, instruments.Columns{Treatments: []string{"x"}, Instruments: []string{"z"}}, nil))(t)
	return d, testkit.Must(Fit(t.Context(), d, Settings{Flexible: flexible}))(t)
}

func simulate(n int, treat func(z, u float64) float64) (rows [][]float64) {
	stream := mlmc.Key(1).Stream()
	for range n {
		z := stream.Normal()
		rows = append(rows, []float64{treat(z, stream.Normal()), z})
	}
	return rows
}

func binary(z, u float64) float64 { return max(0, math.Copysign(1, z+u)) }

func TestNoClusterIsPredictedByAFitThatSawIt(t *testing.T) {
	for _, treat := range []func(z, u float64) float64{binary, func(z, u float64) float64 { return z*z + u }} {
		for _, flexible := range []bool{false, true} {
			rows := simulate(300, treat)
			_, before := fit(t, rows, flexible)
			for i := range 10 { // the columns keep their means and scales
				rows[i][0], rows[19-i][0] = rows[19-i][0], rows[i][0]
			}
			_, after := fit(t, rows, flexible)
			var own, all float64
			for i := range rows {
				if all = max(all, math.Abs(before.Mean(i, 0)-after.Mean(i, 0))); i < 20 {
					own = all
				}
			}
			if own > 1e-5 || all < 1e-3 {
				t.Errorf("flexible %v: a cluster's treatments move its own predictions by %.2g, and others' by %.2g", flexible, own, all)
			}
		}
	}
}

func TestAClassifierFindsTheProbabilities(t *testing.T) {
	testkit.SkipIfShort(t)
	rows := simulate(2000, binary)
	d, stage := fit(t, rows, true)
	var miss float64
	for i, row := range rows {
		probability := d.Mean[0] + d.Scale[0]*stage.Mean(i, 0)
		miss += math.Abs(probability-math.Erfc(-row[1]/math.Sqrt2)/2) / float64(len(rows))
	}
	if stage.Cases == nil || stage.Cases.Components != 2 || miss > 0.04 {
		t.Errorf("the probabilities are off by %.3f on average", miss)
	}
}

func TestLongAMixtureFindsTheSpread(t *testing.T) {
	testkit.SkipUnlessLong(t)
	rows := simulate(2000, func(z, u float64) float64 { return z + math.Exp(z/2)*u })
	d, stage := fit(t, rows, true)
	stream, draws := mlmc.Key(2).Stream(), make([]float64, 500)
	var miss float64
	for i, row := range rows[:100] {
		for k := range draws {
			stage.Draw(draws[k:k+1], i, &stream)
		}
		miss += math.Abs(math.Log(d.Scale[0]*stat.StdDev(draws, nil))-row[1]/2) / 100
	}
	if miss > 0.12 { // a constant spread is off by 0.4
		t.Errorf("the logarithm of the spread is off by %.3f on average", miss)
	}
}
