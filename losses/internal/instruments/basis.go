package instruments

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Basis makes columns orthonormal, by the modified method of Gram and Schmidt. Vector j is what
// column j adds to a constant and to the columns before it. The columns must have a scale of about 1.
type Basis struct {
	*Rows
	// Vectors has nil for a column that adds nothing.
	Vectors [][]float64
	// Factor gives each column by the vectors up to its own.
	Factor [][]float64
	// Rank counts the constant and the vectors.
	Rank int
}

// negligible is the variance below which a column counts as a combination of others.
const negligible = 1e-10

// NewBasis returns the basis of some columns.
func NewBasis(rows *Rows, columns ...[]float64) *Basis {
	return (&Basis{Rows: rows, Rank: 1}).With(columns...)
}

// With returns the basis of further columns. It leaves b as it is.
func (b *Basis) With(columns ...[]float64) *Basis {
	b = &Basis{b.Rows, slices.Clone(b.Vectors), slices.Clone(b.Factor), b.Rank}
	for _, column := range columns {
		coordinates, rest := b.Project(column)
		var length float64
		var vector []float64
		if variance := b.Dot(rest, rest); variance > negligible {
			length, vector = math.Sqrt(variance), rest
			floats.Scale(1/length, vector)
			b.Rank++
		}
		b.Vectors, b.Factor = append(b.Vectors, vector), append(b.Factor, append(coordinates, length))
	}
	return b
}

// Project returns a column's coordinates, and its residual from least squares.
func (b *Basis) Project(column []float64) (coordinates, rest []float64) {
	coordinates, rest = make([]float64, len(b.Vectors)), slices.Clone(column)
	floats.AddConst(-b.Mean(rest), rest)
	for j, v := range b.Vectors {
		if v != nil {
			coordinates[j] = b.Dot(rest, v)
			floats.AddScaled(rest, -coordinates[j], v)
		}
	}
	return coordinates, rest
}

// Residual returns what the basis leaves of a column.
func (b *Basis) Residual(column []float64) []float64 {
	_, rest := b.Project(column)
	return rest
}

// Residuals is Residual for several columns.
func (b *Basis) Residuals(columns [][]float64) (rests [][]float64) {
	for _, column := range columns {
		rests = append(rests, b.Residual(column))
	}
	return rests
}

// Coefficients returns the combination of the columns that has the given coordinates.
func (b *Basis) Coefficients(coordinates []float64) []float64 {
	x := slices.Clone(coordinates)
	for j, row := range slices.Backward(b.Factor) {
		if row[j] > 0 {
			x[j] /= row[j]
		} else {
			x[j] = 0
		}
		floats.AddScaled(x[:j], -x[j], row[:j])
	}
	return x
}

// Coordinates is the inverse of Coefficients.
func (b *Basis) Coordinates(coefficients []float64) []float64 {
	x := make([]float64, len(coefficients))
	for j, row := range b.Factor {
		floats.AddScaled(x[:j+1], coefficients[j], row)
	}
	return x
}
