package kernel

import "fmt"

// A Matrix is a row-major view of Data: element (i, j) is Data[i*Stride+j].
// Stride must be at least Cols.
type Matrix[T Float] struct {
	Rows, Cols, Stride int
	Data               []T
}

// NewMatrix views the start of data as rows × cols, with no gap between rows.
func NewMatrix[T Float](rows, cols int, data []T) Matrix[T] {
	return Matrix[T]{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// Row returns row i.
func (m Matrix[T]) Row(i int) []T {
	if m.Cols == 0 {
		return nil
	}
	return m.Data[i*m.Stride:][:m.Cols]
}

// part views rows × cols elements of m, from (i, j) on.
func (m *Matrix[T]) part(i, j, rows, cols int) Matrix[T] {
	return Matrix[T]{Rows: rows, Cols: cols, Stride: m.Stride, Data: m.Data[i*m.Stride+j:]}
}

// shape returns the size of m or of mᵀ. It also checks that all of m lies in
// its Data, since the assembly checks no bounds.
func (m *Matrix[T]) shape(transposed bool) (rows, cols int) {
	isEmpty := m.Rows == 0 || m.Cols == 0
	if m.Rows < 0 || m.Cols < 0 || m.Stride < m.Cols || !isEmpty && (m.Rows-1)*m.Stride+m.Cols > len(m.Data) {
		panic(fmt.Sprintf("kernel: %d×%d matrix of stride %d in %d elements", m.Rows, m.Cols, m.Stride, len(m.Data)))
	}
	if transposed {
		return m.Cols, m.Rows
	}
	return m.Rows, m.Cols
}

// AddColumnSums sets dst[j] += Σᵢ x[i,j]: the gradient of a bias.
func AddColumnSums[T Float](dst []T, x Matrix[T]) {
	rows, cols := x.shape(false)
	checkLength(len(dst), cols)
	switch {
	case rows == 0 || cols == 0:
	case x.Stride == 1:
		dst[0] += Sum(x.Data[:rows])
	default:
		active[T]().addColumnSums(dst, x.Data, rows, x.Stride)
	}
}

// RowSums sets dst[i] = Σⱼ x[i,j].
func RowSums[T Float](dst []T, x Matrix[T]) {
	rows, cols := x.shape(false)
	checkLength(len(dst), rows)
	clear(dst)
	if cols > 0 {
		active[T]().addRowSums(dst, x.Data, cols, x.Stride)
	}
}
