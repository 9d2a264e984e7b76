package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/ram"
	"github.com/nestgrad/nestgrad/losses/internal/sde"
	"github.com/nestgrad/nestgrad/mlmc"
)

// startAsObserved gives dynamics that have no start those of the observed paths.
func (l *PathLoss) startAsObserved(d *Dynamics) error {
	if len(l.Observed) == 0 {
		return nil
	}
	dim := cmp.Or(len(d.Start), max(1, len(l.Observed[0])/(1+len(d.Times))))
	var starts []float64
	for i, path := range l.Observed {
		if want := dim * (1 + len(d.Times)); len(path) != want || !kernel.AllFinite(path) {
			return fmt.Errorf("PathLoss.Observed[%d] has %d values; give %d finite ones: %d for time 0, and as many for each of Dynamics.Times", i, len(path), want, dim)
		}
		if len(d.Start) > 0 && d.Scatter == nil && !slices.Equal(d.Start, path[:dim]) {
			return fmt.Errorf("PathLoss.Observed[%d] starts at %v, and Dynamics.Start is %v; leave that out, so that paths start as the observed ones do", i, path[:dim], d.Start)
		}
		starts = append(starts, path[:dim]...)
	}
	if len(d.Start) == 0 && d.Scatter == nil {
		d.Start, d.Scatter = starts[:dim], func(x []float64, s *mlmc.Stream) { copy(x, buffer.Row(starts, dim, s.IntN(len(starts)/dim))) }
	}
	return nil
}

// observe returns a row of statistics for each observed path, and makes their means the targets.
func (l *PathLoss) observe(count int, newStatistics func() (sde.Statistics, error)) (_ *mat.Dense, err error) {
	n := len(l.Observed)
	if len(l.Targets) > 0 || l.F != nil || n < 2 {
		return nil, errors.New("PathLoss.Observed needs at least two paths, and takes the place of both Targets and F")
	}
	if err := ram.Check(2*float64(n)*ram.Floats(count), "give fewer observed paths, or their means as PathLoss.Targets"); err != nil {
		return nil, err
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("PathLoss.Of panicked on an observed path: %v; PathLoss.Count must be the number of values that it writes", cause)
		}
	}()
	statistics, err := newStatistics()
	rows := mat.NewDense(n, count, nil)
	l.Targets = make([]float64, count)
	for i := 0; i < n && err == nil; i++ {
		err = statistics.Evaluate(rows.RawRowView(i), sde.Paths{Count: 1, States: slices.Clone(l.Observed[i])})
		kernel.Axpy(l.Targets, 1/float64(n), rows.RawRowView(i))
	}
	return rows, err
}

// precisionOf returns the inverse of the covariance of some rows. It shrinks the correlations towards 0, the more so
// the fewer rows there are, since the inverse magnifies their errors. Of many columns it gives only the diagonal.
func precisionOf(rows *mat.Dense) ([]float64, error) {
	const mostMixed, leastRidge = 256, 0.01
	n, width := rows.Dims()
	inverses, column := make([]float64, width), make([]float64, n)
	for k := range inverses {
		if inverses[k] = 1 / stat.Variance(mat.Col(column, k, rows), nil); slices.Min(column) == slices.Max(column) || !(inverses[k] > 0) || math.IsInf(inverses[k], 1) {
			return nil, fmt.Errorf("statistic %d is the same on all observed paths, or is not finite; leave it out, or give PathLoss.Weights", k)
		}
	}
	if width > mostMixed {
		return inverses, nil
	}
	var covariance, precision mat.SymDense
	stat.CovarianceMatrix(&covariance, rows, nil)
	for k, inverse := range inverses {
		covariance.SetSym(k, k, (1+max(leastRidge, float64(width)/float64(n)))/inverse)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(&covariance) {
		return inverses, nil
	}
	_ = cholesky.InverseTo(&precision) // it complains only of the statistics' different units
	return mat.DenseCopyOf(&precision).RawMatrix().Data, nil
}
