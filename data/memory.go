package data

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/data/internal/store"
)

// FromRows makes a table from a copy of rows and target, which may be nil. As
// in a file, a NaN drops its row with a notice, and an infinity is an error.
//
// The names are optional: one for each feature, and then perhaps one for the
// target. Without them the features are named 1, 2, ….
func FromRows(rows [][]float64, target []float64, names ...string) (*Table, error) {
	if len(rows) == 0 {
		return nil, errNoValues
	}
	for i, row := range rows {
		if len(row) != len(rows[0]) {
			return nil, fmt.Errorf("rows[%d] has %s, but rows[0] has %d", i, count(len(row), "value"), len(rows[0]))
		}
	}
	return fromMemory(len(rows), len(rows[0]), target, names, func(dst []float64, i int) { copy(dst, rows[i]) })
}

// FromMatrix is like [FromRows] for the rows of a gonum matrix.
func FromMatrix(m mat.Matrix, target []float64, names ...string) (t *Table, err error) {
	if m == nil {
		return nil, errNoValues
	}
	defer recoverTo(&err, "matrix")
	rows, width := m.Dims()
	return fromMemory(rows, width, target, names, func(dst []float64, i int) { mat.Row(dst, i, m) })
}

// FromTensor is like [FromRows] for a gorgonia tensor, or a view of one, that
// holds floats or integers. A matrix gives its rows, and a vector one column.
func FromTensor(x tensor.Tensor, target []float64, names ...string) (t *Table, err error) {
	if x == nil {
		return nil, errNoValues
	}
	defer recoverTo(&err, "tensor")
	shape, width := x.Shape(), 1
	switch len(shape) {
	case 1:
	case 2:
		width = shape[1]
	default:
		return nil, fmt.Errorf("the tensor has shape %v; reshape it to (rows, features)", shape)
	}
	var failure error
	at := make([]int, 2)
	t, err = fromMemory(shape[0], width, target, names, func(dst []float64, i int) {
		for j := 0; j < width && failure == nil; j++ {
			at[0], at[1] = i, j
			dst[j], failure = element(x, at[:len(shape)])
		}
	})
	if failure != nil {
		return nil, failure
	}
	return t, err
}

func element(x tensor.Tensor, at []int) (float64, error) {
	value, err := x.At(at...)
	if err != nil {
		return 0, fmt.Errorf("cannot read the tensor: %w", err)
	}
	switch v := value.(type) {
	case float64:
		return v, nil
	case float32:
		return float64(v), nil
	case int:
		return float64(v), nil
	case int64:
		return float64(v), nil
	case int32:
		return float64(v), nil
	case uint8:
		return float64(v), nil
	}
	return 0, fmt.Errorf("the tensor holds %v; convert it to float64, float32, int, int64, int32 or uint8", x.Dtype())
}

// recoverTo turns a panic into an error. Both libraries panic on a value that
// is nil or badly made.
func recoverTo(err *error, what string) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("cannot read the %s: %v", what, r)
	}
}

var errNoValues = errors.New("a table needs at least one row and one feature")

func fromMemory(rows, width int, target []float64, names []string, fill func(dst []float64, i int)) (*Table, error) {
	if rows == 0 || width == 0 {
		return nil, errNoValues
	}
	if target != nil && len(target) != rows {
		return nil, fmt.Errorf("the target has %s for %s", count(len(target), "value"), count(rows, "row"))
	}
	schema, err := memorySchema(width, target != nil, names)
	if err != nil {
		return nil, err
	}
	values, row := store.NewDense(width), make([]float64, schema.SourceColumns)
	missing := newGaps(append(slices.Clip(schema.Columns), Column{Name: schema.Target})[:len(row)])
	var kept []float64
	for i := range rows {
		fill(row[:width], i)
		if target != nil {
			row[width] = target[i]
		}
		for j, x := range row {
			if math.IsInf(x, 0) {
				return nil, fmt.Errorf("the row at index %d has %v in column %q; use NaN to drop the row", i, x, missing.columns[j].Name)
			}
		}
		if !missing.in(row) {
			copy(values.Add(), row)
			kept = append(kept, row[width:]...)
		}
	}
	notices, err := missing.dropped(rows)
	if err != nil {
		return nil, err
	}
	return newDenseTable(schema, values, kept, notices), nil
}

// memorySchema describes features that are followed by their target, if any.
func memorySchema(width int, hasTarget bool, names []string) (Schema, error) {
	s := Schema{Named: len(names) > 0, SourceColumns: width}
	if hasTarget {
		s.SourceColumns++
		s.Target, s.TargetPosition = "target", width+1
	}
	if s.Named && (len(names) < width || len(names) > s.SourceColumns) {
		return s, fmt.Errorf("got %s for %s", count(len(names), "name"), count(width, "feature"))
	}
	for j := range width {
		name := strconv.Itoa(j + 1)
		if s.Named {
			name = strings.TrimSpace(names[j])
		}
		s.Columns = append(s.Columns, Column{Name: name, Position: j + 1})
	}
	if len(names) > width {
		s.Target = strings.TrimSpace(names[width])
	}
	return s, s.validate()
}
