package kernel

import (
	"slices"
	"testing"
)

// atEveryShape calls f with matrices of whole numbers, with and without gaps.
func atEveryShape[T Float](t *testing.T, f func(a *arena[T], x Matrix[T])) {
	t.Helper()
	random := newRandom()
	for rows := range 19 {
		for cols := range longest + 1 {
			for gap := range 2 {
				a := &arena[T]{random: random, offset: random.IntN(16)}
				x := a.matrix(rows, cols, gap)
				for i := range rows {
					wholeNumbers(x.Row(i))
				}
				f(a, x)
				a.checkGuards(t)
			}
		}
	}
}

func TestTranspose(t *testing.T) { onEveryPath(t, testTranspose[float32], testTranspose[float64]) }

func testTranspose[T Float](t *testing.T) {
	atEveryShape(t, func(a *arena[T], x Matrix[T]) {
		dst := a.matrix(x.Cols, x.Rows, a.random.IntN(2))
		Transpose(dst, x)
		for i := range x.Rows {
			for j, want := range x.Row(i) {
				if got := dst.Row(j)[i]; got != want {
					t.Fatalf("%d×%d: element (%d,%d) became %v, want %v", x.Rows, x.Cols, i, j, got, want)
				}
			}
		}
	})
}

func TestRowsAndColumns(t *testing.T) {
	onEveryPath(t, testRowsAndColumns[float32], testRowsAndColumns[float64])
}

func testRowsAndColumns[T Float](t *testing.T) {
	atEveryShape(t, func(a *arena[T], x Matrix[T]) {
		rowSums, columnSums := a.slice(x.Rows), wholeNumbers(a.slice(x.Cols))
		wantRows, wantColumns := make([]T, x.Rows), slices.Clone(columnSums)
		RowSums(rowSums, x)
		AddColumnSums(columnSums, x)
		for i := range x.Rows {
			for j, v := range x.Row(i) {
				wantRows[i] += v
				wantColumns[j] += v
			}
		}
		if !slices.Equal(rowSums, wantRows) {
			t.Fatalf("%d×%d: RowSums gives %v, want %v", x.Rows, x.Cols, rowSums, wantRows)
		}
		if !slices.Equal(columnSums, wantColumns) {
			t.Fatalf("%d×%d: AddColumnSums gives %v, want %v", x.Rows, x.Cols, columnSums, wantColumns)
		}
	})
}
