package instruments

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/scaled"
)

// Rows says how much each row of a table counts, and which rows are independent. A column is a
// slice with a value for each row.
type Rows struct {
	scaled.Picker
	// Count is the number of rows whose weight is above 0.
	Count int
	// Units is the number of independent parts among those: the clusters, or else the rows.
	Units     int
	Clustered bool

	table *data.Table
	unit  []int // of each row; −1 if its weight is 0
}

// NewRows returns the rows of a table, whose groups are the clusters.
func NewRows(t *data.Table) *Rows {
	groups := t.Groups()
	r := &Rows{Picker: scaled.NewPicker(t), Clustered: groups != nil, table: t, unit: make([]int, t.Len())}
	seen := make([]int, t.Len()) // for each group, its unit plus 1
	for i := range r.unit {
		group := i
		if r.Clustered {
			group = groups[i]
		}
		if r.unit[i] = -1; r.Weight(i) == 0 {
			continue
		}
		if seen[group] == 0 {
			r.Units++
			seen[group] = r.Units
		}
		r.unit[i], r.Count = seen[group]-1, r.Count+1
	}
	return r
}

// Unclustered returns the same rows, taken as independent.
func (r *Rows) Unclustered() *Rows {
	t, _ := r.table.WithGroups(nil) // which cannot fail
	return NewRows(t)
}

// Len returns the length of a column.
func (r *Rows) Len() int { return len(r.unit) }

// Has reports whether row i counts at all.
func (r *Rows) Has(i int) bool { return r.unit[i] >= 0 }

// Mean returns the weighted mean of a column.
func (r *Rows) Mean(a []float64) float64 { return stat.Mean(a, r.Weights) }

// Dot returns the weighted mean of the product of two columns.
func (r *Rows) Dot(a, b []float64) (sum float64) {
	if r.Weights == nil {
		sum = floats.Dot(a, b)
	}
	for i, w := range r.Weights {
		sum += w * a[i] * b[i]
	}
	return sum / float64(len(a))
}

// Product returns the product of two columns, row by row.
func Product(a, b []float64) []float64 { return floats.MulTo(make([]float64, len(a)), a, b) }

// Covariance estimates the covariance of the means of some columns, each of which has the
// expectation 0 after a fit of k coefficients. It is robust to heteroskedasticity, and to any
// correlation within a cluster. The factor for small samples is G/(G − 1)·(n − 1)/(n − k) for G
// units, which without clusters is HC1's n/(n − k) (Cameron and Miller 2015).
func (r *Rows) Covariance(k int, columns ...[]float64) *mat.SymDense {
	totals := mat.NewDense(len(columns), r.Units, nil)
	for j, column := range columns {
		total := totals.RawRowView(j)
		for i, unit := range r.unit {
			if unit >= 0 {
				total[unit] += r.Weight(i) * column[i] / float64(len(column))
			}
		}
	}
	var covariance mat.SymDense
	covariance.SymOuterK(r.smallSample(k), totals)
	return &covariance
}

func (r *Rows) smallSample(k int) float64 {
	return float64(r.Units) / float64(r.Units-1) * float64(r.Count-1) / float64(r.Count-k)
}

// StdErr returns the standard error of an estimate whose error is the mean of a column, its influence.
func (r *Rows) StdErr(k int, influence []float64) float64 {
	return math.Sqrt(r.Covariance(k, influence).At(0, 0))
}

// Critical returns how many standard errors a 95% interval extends to each side, by Student's t.
func (r *Rows) Critical(k int) float64 {
	freedom := max(1, r.Count-k)
	if r.Clustered {
		freedom = r.Units - 1
	}
	return distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(0.975)
}
