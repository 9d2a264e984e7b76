package mlmc

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// moments tracks the mean and the total variance of random vectors that arrive
// as sums over groups.
//
// No single vector is needed, which spares a network its per-sample gradients:
// with G groups of sizes n_g and means m_g, Σ n_g‖m_g − m‖² / (G − 1) is an
// unbiased estimate of the variance, whatever the sizes.
type moments struct {
	n, groups int64
	mean      []float64
	scatter   float64 // Σ n_g‖m_g − m‖²
}

// add includes the sum of n more vectors, by Welford's update with weights.
func (m *moments) add(sum []float64, n int64) {
	share := float64(n) / float64(m.n+n)
	distance := kernel.Approach(m.mean, share, 1/float64(n), sum)
	m.scatter += distance * share * float64(m.n)
	m.n += n
	m.groups++
}

// variance returns the estimate of E‖v − E v‖², or 0 from one group.
func (m *moments) variance() float64 { return m.scatter / float64(max(1, m.groups-1)) }

// partitions is the number of parts that MICE's jackknife leaves out in turn.
const partitions = 5

// A tally is moments that also deals its groups to the jackknife's partitions.
type tally struct {
	moments
	sums   []float64 // a row for each partition
	counts [partitions]int64
}

func newTally(dim int) *tally {
	return &tally{moments: moments{mean: make([]float64, dim)}, sums: make([]float64, partitions*dim)}
}

func (t *tally) reset() {
	clear(t.mean)
	clear(t.sums)
	*t = tally{moments: moments{mean: t.mean}, sums: t.sums}
}

func (t *tally) partition(i int) []float64 { return t.sums[i*len(t.mean):][:len(t.mean)] }

func (t *tally) add(sum []float64, n int64) {
	i := int(t.groups % partitions)
	floats.Add(t.partition(i), sum)
	t.counts[i] += n
	t.moments.add(sum, n)
}

// leaveOut writes the mean without partition i to dst. Its distance from the
// whole mean is shrunk by √unseen, where unseen is the share of a finite
// population that has not been drawn, so a complete sample has no spread.
func (t *tally) leaveOut(dst []float64, i int, unseen float64) {
	rest := float64(t.n - t.counts[i])
	if rest == 0 {
		copy(dst, t.mean)
		return
	}
	pull := math.Sqrt(unseen) / rest
	floats.ScaleTo(dst, 1+pull*float64(t.counts[i]), t.mean)
	floats.AddScaled(dst, -pull, t.partition(i))
}

func (t *tally) sync(a *archive.Archive, name string) {
	a.Int(name+".n", &t.n)
	a.Int(name+".groups", &t.groups)
	a.Float(name+".scatter", &t.scatter)
	a.Vector(name+".mean", t.mean)
	a.Vector(name+".sums", t.sums)
	a.Counts(name+".counts", t.counts[:])
}
