package kernel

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
func (m Matrix[T]) Row(i int) []T { return m.Data[i*m.Stride:][:m.Cols] }

// Transpose sets dst = srcᵀ. The two must not overlap.
func Transpose[T Float](dst, src Matrix[T]) {
	for i := range src.Rows {
		for j, v := range src.Row(i) {
			dst.Data[j*dst.Stride+i] = v
		}
	}
}

// AddRow sets dst[i,j] = x[i,j] + row[j]. dst may be x.
func AddRow[T Float](dst, x Matrix[T], row []T) {
	for i := range dst.Rows {
		Add(dst.Row(i), x.Row(i), row)
	}
}

// AddColumnSums sets dst[j] += Σᵢ x[i,j]: the gradient of a bias.
func AddColumnSums[T Float](dst []T, x Matrix[T]) {
	for i := range x.Rows {
		Add(dst, dst, x.Row(i))
	}
}

// RowSums sets dst[i] = Σⱼ x[i,j].
func RowSums[T Float](dst []T, x Matrix[T]) {
	for i := range x.Rows {
		dst[i] = Sum(x.Row(i))
	}
}
