package data_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

func TestTablesFromMemory(t *testing.T) {
	const want = "[a b] [1 2]→7 [3 4]→8"
	target := []float64{7, 8}

	rows := [][]float64{{1, 2}, {math.NaN(), 0}, {3, 4}}
	table, err := data.FromRows(rows, []float64{7, 0, 8}, "a", "b", "y")
	rows[0][0] = 99 // the table has a copy
	wantTable(t, table, err, want, `dropped 1 of 3 rows for missing values in "a" (1)`)

	table, err = data.FromMatrix(mat.NewDense(2, 2, []float64{1, 3, 2, 4}).T(), target, "a", "b")
	wantTable(t, table, err, want, "")

	wide := tensor.New(tensor.WithShape(2, 3), tensor.WithBacking([]float32{0, 1, 2, 0, 3, 4}))
	view, err := wide.Slice(nil, tensor.S(1, 3))
	if err != nil {
		t.Fatal(err)
	}
	table, err = data.FromTensor(view, target, "a", "b")
	wantTable(t, table, err, want, "")

	table, err = data.FromTensor(tensor.New(tensor.WithBacking([]int{5, 6})), nil)
	wantTable(t, table, err, "[1] [5] [6]", "")
}

func TestRefuseMemory(t *testing.T) {
	failure := func(_ *data.Table, err error) error { return err }
	for want, err := range map[string]error{
		"at least one row":        failure(data.FromRows(nil, nil)),
		"rows[1] has 1 value":     failure(data.FromRows([][]float64{{1, 2}, {3}}, nil)),
		"2 values for 1 row":      failure(data.FromRows([][]float64{{1}}, []float64{1, 2})),
		"1 name for 2 features":   failure(data.FromRows([][]float64{{1, 2}}, nil, "a")),
		"repeated":                failure(data.FromRows([][]float64{{1, 2}}, nil, "a", "a")),
		`+Inf in column "target"`: failure(data.FromRows([][]float64{{1}}, []float64{math.Inf(1)})),
		"cannot read the matrix":  failure(data.FromMatrix((*mat.Dense)(nil), nil)),
		"reshape":                 failure(data.FromTensor(tensor.New(tensor.WithShape(2, 2, 2), tensor.Of(tensor.Float64)), nil)),
		"holds bool":              failure(data.FromTensor(tensor.New(tensor.WithBacking([]bool{true, false})), nil)),
	} {
		testkit.WantError(t, err, want)
	}
}
