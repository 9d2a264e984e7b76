package data_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

func TestLikeMatchesColumnsAndCategories(t *testing.T) {
	known := mustRead(t, "size,town,doors,y\n1,A,2,0\n2,B,4,0\n3,C,5,0\n", format(data.Format{Categorical: []string{"doors"}})).Schema()
	other := mustRead(t, "doors,extra,Town,size,z\n5,0,c,7,1\n4,0,B,8,2\n2,0,B,9,3\n", data.Options{})
	like, err := other.Like(known)
	wantTable(t, like, err, "[size town=B town=C doors=4 doors=5] [7 0 1 0 1]→1 [8 1 0 1 0]→2 [9 1 0 0 0]→3", "Town")

	_, part, _ := other.Split(0.4, 1)
	_, want, _ := like.Split(0.4, 1)
	if got := testkit.Must(part.Like(known))(t); show(got) != show(want) {
		t.Errorf("a part is %s, want %s", show(got), show(want))
	}
	spelledOut := testkit.Must(data.FromRows(rowsOf(like), []float64{1, 2, 3}, like.Schema().Names()...))(t)
	if got := testkit.Must(spelledOut.Like(known))(t); show(got) != show(like) {
		t.Errorf("indicators that are spelled out give %s", show(got))
	}
}

func TestLikeWidensASparseTable(t *testing.T) {
	like, err := mustRead(t, "1 2:5\n", data.Options{}).Like(mustRead(t, "1 3:1\n", data.Options{}).Schema())
	wantTable(t, like, err, "[1 2 3] [0 5 0]→1", "")
}

func TestLikeRefusesOtherFeatures(t *testing.T) {
	const table, sparse = "size,town,y\n1,A,0\n2,B,0\n", "1 1:1 2:1\n"
	for _, c := range []struct{ known, other, words string }{
		{table, "size,town,y\n1,Z,0\n2,B,0\n", `the category "Z"`}, // it would pass for A, the reference
		{table, "size,place,y\n1,A,0\n2,B,0\n", `"town" is missing`},
		{table, "size,town,y\nS,A,0\nL,B,0\n", "must hold numbers"},
		{table, "1,2,3,4\n5,6,7,8\n", "must have the columns"},
		{table, sparse, "must have the columns"},
		{sparse, "1 3:1\n", "must have 2 numbered features"},
		{sparse, "1 0:1 1:1\n", "start at 0"},
	} {
		_, err := mustRead(t, c.other, data.Options{}).Like(mustRead(t, c.known, data.Options{}).Schema())
		testkit.WantError(t, err, c.words)
	}
}

func TestWeightsComeFromAColumn(t *testing.T) {
	table, err := read("x,y,w\n1,10,1\n2,20,\n3,30,3\n100,40,0\n", data.Options{Weights: "w"})
	wantTable(t, table, err, "[x] [1]→10 [3]→30 [100]→40", "dropped 1 of 4")
	mean, deviation := table.Moments()
	if got := table.Weights(); !slices.Equal(got, []float64{0.75, 2.25, 0}) || mean[0] != 2.5 || math.Abs(deviation[0]-math.Sqrt(0.75)) > 1e-15 {
		t.Errorf("the weights are %v, and the moments %v and %v", got, mean, deviation)
	}
	if table.Fingerprint() == testkit.Must(table.WithWeights(nil))(t).Fingerprint() {
		t.Error("the fingerprint ignores the weights")
	}
	for text, words := range map[string]string{
		"x,y,w\n1,2,-1\n3,4,1\n": "row 1 is -1", "x,y,w\n1,2,0\n3,4,0\n": "all weights are 0",
		"x,y,w\n1,2,a\n3,4,b\n": "are not numbers", "1 1:2\n": "no column of weights", "x,y\n1,2\n": `no column "w"`,
	} {
		_, err := read(text, data.Options{Weights: "w"})
		testkit.WantError(t, err, words)
	}
}

func TestWeightsStayWithTheirRows(t *testing.T) {
	table := mustRead(t, "x,w,y\n"+lines(40, func(i int) string { return fmt.Sprintf("%d,%d,0", 1+i*i, 1+i*i) }), data.Options{Weights: "w"})
	half, _, _ := table.Split(0.5, 1)
	_, quarter, _ := half.Split(0.5, 2)
	rows, weights := rowsOf(quarter), quarter.Weights()
	for i, row := range rows {
		if math.Abs(weights[i]/weights[0]/(row[0]/rows[0][0])-1) > 1e-12 {
			t.Fatalf("the rows %v have the weights %v", rows, weights)
		}
	}
}

func TestImagesMakeATable(t *testing.T) {
	pixels := []byte{0, 2, 10, 10, 20, 20, 4, 6, 10, 10, 40, 40}
	for labels, want := range map[[2]string][]string{{"10", "9"}: {"9", "10"}, {"dog", "07"}: {"07", "dog"}} {
		table := testkit.Must(data.FromPixels(pixels, 3, 1, 2, labels[:]))(t).Table()
		mean, deviation := table.Moments()
		if !slices.Equal(table.Labels(), want) || table.Label(0) != labels[0] || rowsOf(table)[1][4] != 40 ||
			!slices.Equal(mean, []float64{3, 3, 10, 10, 30, 30}) || !slices.Equal(deviation, []float64{math.Sqrt(5), math.Sqrt(5), 0, 0, 10, 10}) {
			t.Errorf("the table is %s, with the labels %q and the moments %v and %v", show(table), table.Labels(), mean, deviation)
		}
		_, err := table.Like(testkit.Must(data.FromPixels(pixels, 3, 2, 1, nil))(t).Table().Schema())
		testkit.WantError(t, err, "must be 2×1 colour")
	}
}
