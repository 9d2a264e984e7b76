// Package buffer resizes and keeps scratch space, and cuts rows out of matrices that are
// stored row by row.
package buffer

// Resize returns v with length n and any content. It allocates only to grow.
func Resize[T any](v []T, n int) []T {
	if n > cap(v) {
		return make([]T, n, n+n/4)
	}
	return v[:n]
}

// Rows returns the rows from one up to another of a matrix of the given width.
func Rows(matrix []float64, width, from, to int) []float64 {
	return matrix[from*width : to*width : to*width]
}

// Row returns row i of a matrix of the given width.
func Row(matrix []float64, width, i int) []float64 { return Rows(matrix, width, i, i+1) }
