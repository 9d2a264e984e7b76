package whiten_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses/internal/scaled"
	"github.com/nestgrad/nestgrad/losses/internal/whiten"
	"github.com/nestgrad/nestgrad/mlmc"
)

// tableOf returns n rows of the given width, which fill completes from normal values.
func tableOf(t *testing.T, n, width int, fill func(row []float64)) *data.Table {
	rows, stream := make([][]float64, n), mlmc.Key(1).Stream()
	for i := range rows {
		rows[i] = make([]float64, width)
		stream.Normals(rows[i])
		fill(rows[i])
	}
	return testkit.Must(data.FromRows(rows, nil))(t)
}

// whitenedRows returns each row with its bias as the map whitens it, times the root of its weight.
func whitenedRows(m *whiten.Map, r *scaled.Table) *mat.Dense {
	rows := mat.NewDense(r.Source.Len(), m.Preconditioner(1).Size, nil)
	for i := range r.Source.Len() {
		row := rows.RawRowView(i)
		row[len(row)-1] = 1
		r.Row(row[:r.Source.Width()], i)
		m.Gradient(row)
		floats.Scale(math.Sqrt(r.Weight(i)), row)
	}
	return rows
}

func checkLongestRow(t *testing.T, m *whiten.Map, rows *mat.Dense) {
	t.Helper()
	var want float64
	for i := range rows.RawMatrix().Rows {
		want = max(want, floats.Dot(rows.RawRowView(i), rows.RawRowView(i)))
	}
	if got := m.LongestRow(); math.Abs(got-want) > 1e-6*want {
		t.Errorf("the longest row has the squared norm %v, want %v", got, want)
	}
}

func TestWhitenedRowsHaveUnitMoments(t *testing.T) {
	const n = 300
	table := tableOf(t, n, 3, func(row []float64) { row[1], row[2] = 5+row[0]+row[1]/100, 40*row[2]-7 })
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = float64(i % 4)
	}
	for _, bias := range []bool{true, false} {
		r := testkit.Must(scaled.New(testkit.Must(table.WithWeights(weights))(t), bias))(t)
		r.SetScaling([]float64{3, 1, 0}, []float64{2, 0.5, 1}) // off centre, as after a warm start
		m := whiten.New(r, whiten.Layer{Units: 1, Bias: bias}, 1)
		rows := whitenedRows(m, r)
		var moments mat.Dense
		moments.Mul(rows.T(), rows)
		size, _ := moments.Dims()
		if !mat.EqualApprox(&moments, mat.NewDiagDense(size, slices.Repeat([]float64{n}, size)), 1e-7) {
			t.Errorf("with bias %v the sums of products are\n%.6g", bias, mat.Formatted(&moments))
		}
		checkLongestRow(t, m, rows)

		p, matrix := m.Preconditioner(2), mat.NewDense(size, size, nil)
		for j := range size {
			matrix.Set(j, j, 1)
			p.Move(matrix.RawRowView(j))
		}
		var svd mat.SVD
		svd.Factorize(matrix, mat.SVDNone)
		if least := slices.Min(svd.Values(nil)); !(p.Least <= least && p.Least > least/3) {
			t.Errorf("with bias %v Least is %v, and the least singular value %v", bias, p.Least, least)
		}
	}
}

func TestMoveIsTheTransposeOfGradient(t *testing.T) {
	r := testkit.Must(scaled.New(tableOf(t, 50, 4, func(row []float64) { row[1], row[3] = 2, row[0]+row[3]/50 }), false))(t)
	p, stream := whiten.New(r, whiten.Layer{Units: 3, Bias: true}, 1).Preconditioner(2), mlmc.Key(2).Stream()
	g, u := make([]float64, p.Size), make([]float64, p.Size)
	stream.Normals(g)
	stream.Normals(u)
	white, move := slices.Clone(g), slices.Clone(u)
	p.Gradient(white)
	p.Move(move)
	if a, b := floats.Dot(white, u), floats.Dot(g, move); math.Abs(a-b) > 1e-10*math.Abs(a) {
		t.Errorf("Sᵀg·u is %v, and g·Su is %v", a, b)
	}
}

// Two features near the ends of a wide table nearly agree. Their difference must get variance 1.
func TestAWideTableHasItsCollinearFeaturesFound(t *testing.T) {
	const n = 400
	dense := tableOf(t, n, 600, func(row []float64) { row[598] = row[3] + row[598]/1000 })
	var text strings.Builder
	for i, stream := 0, mlmc.Key(3).Stream(); i < n; i++ {
		x := stream.Normal()
		fmt.Fprintf(&text, "1 4:%v %d:1 %d:1 4999:%v 5000:%d\n", x, 5+stream.IntN(2000), 2005+stream.IntN(2000), x+stream.Normal()/1000, i%2)
	}
	sparse := testkit.Must(data.ReadFrom(strings.NewReader(text.String()), "sparse", data.Options{}))(t)
	for _, table := range []*data.Table{dense, sparse} {
		r := testkit.Must(scaled.New(table, true))(t)
		m := whiten.New(r, whiten.Layer{Units: 1, Bias: true}, 1e4)
		if m == nil {
			t.Fatalf("a table of width %d counts as well conditioned", table.Width())
		}
		rows := whitenedRows(m, r)
		if square := math.Pow(floats.Distance(mat.Col(nil, 3, rows), mat.Col(nil, table.Width()-2, rows), 2), 2) / n; math.Abs(square-2) > 1e-6 {
			t.Errorf("at width %d the two features differ by a mean square of %v, want 2", table.Width(), square)
		}
		checkLongestRow(t, m, rows)
	}
}

func TestConstantFeaturesNeedNoWhitening(t *testing.T) {
	r := testkit.Must(scaled.New(tableOf(t, 5, 2, func(row []float64) { row[0], row[1] = 0, 3 }), true))(t)
	for _, bias := range []bool{true, false} {
		if whiten.New(r, whiten.Layer{Units: 1, Bias: bias}, 1) != nil {
			t.Errorf("with bias %v there is a map", bias)
		}
	}
}
