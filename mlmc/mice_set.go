package mlmc

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/ram"
)

// A member is one point of MICE's index set, with the samples taken there.
type member struct {
	step int64 // at which it was admitted; names its series of replicates
	x    []float64
	// own tallies the gradients at x, and change their differences to the
	// member before. The first member adds own to the estimate and the others
	// change; they keep own in case a clip makes them the first.
	own, change *tally
	loss        float64 // summed over own's samples
	want        int64   // the size that it is being filled to
}

// An indexSet is the chain of points whose differences add up to the estimate.
type indexSet struct {
	dim       int
	terms     int64
	key       Key  // of the resampling
	plainNorm bool // whether there is no resampling
	members   []*member
	spare     []*member // forgotten, to be used again

	// Most steps touch only the newest members, so the sums over the older
	// ones are kept. Both hold a row for each resample and a last one for the
	// estimate itself.
	totals, settledTotals []float64
	settled               int       // members in settledTotals
	leftOut, gap          []float64 // scratch

	squaredNorm func(g []float64) float64 // of a preconditioned run; nil for the plain one
}

// resamples is the number of jackknife resamples. The least and the greatest of
// 19 are the paper's 5% and 95% quantiles.
const resamples = 19

// quantiles bracket the norm of the estimate.
type quantiles struct{ low, high float64 }

func (s *indexSet) newest() *member { return s.members[len(s.members)-1] }

// newMember returns a member without samples. It is not yet in the set.
func (s *indexSet) newMember(step int64, x []float64) (*member, error) {
	var m *member
	if last := len(s.spare) - 1; last >= 0 {
		m, s.spare = s.spare[last], s.spare[:last]
		m.own.reset()
		m.change.reset()
	} else if err := ram.Check(memberVectors*ram.Floats(s.dim), fewerGradients); err != nil {
		return nil, err
	} else {
		m = &member{x: make([]float64, s.dim), own: newTally(s.dim), change: newTally(s.dim)}
	}
	m.step, m.loss, m.want = step, 0, 0
	copy(m.x, x)
	return m, nil
}

// keep forgets all members but those from first up to end.
func (s *indexSet) keep(first, end int) {
	if first == 0 && end == len(s.members) {
		return
	}
	s.spare = append(append(s.spare, s.members[:first]...), s.members[end:]...)
	s.members = slices.Delete(s.members[:end], 0, first)
	s.changed(0)
}

// dropPrevious forgets the member before the newest.
func (s *indexSet) dropPrevious() {
	i := len(s.members) - 2
	s.spare = append(s.spare, s.members[i])
	s.members = slices.Delete(s.members, i, i+1)
	s.changed(i)
}

// changed must be called when member i gains samples or is replaced.
func (s *indexSet) changed(i int) {
	if i < s.settled {
		s.settled = 0
	}
}

// add adds the sum of n gradients to a tally, whose scatter is in the set's norm.
func (s *indexSet) add(t *tally, sum []float64, n int64) {
	if s.squaredNorm == nil {
		t.add(sum, n)
		return
	}
	s.gap = floats.AddScaledTo(buffer.Resize(s.gap, s.dim), t.mean, -1/float64(n), sum)
	scatter := t.scatter + s.squaredNorm(s.gap)*float64(n)*float64(t.n)/float64(t.n+n)
	t.add(sum, n)
	t.scatter = scatter
}

// part returns what member i adds to the estimate when the set starts at first.
func (s *indexSet) part(i, first int) *tally {
	if i == first {
		return s.members[i].own
	}
	return s.members[i].change
}

// unseen returns the finite-population correction of a sample of size n.
func unseen(n, terms int64) float64 {
	if terms == 0 {
		return 1
	}
	return float64(terms-n) / float64(terms)
}

// rmse returns the root mean squared error of the estimate (eqs. 20 and 25).
func (s *indexSet) rmse() float64 {
	var sum float64
	for i := range s.members {
		t := s.part(i, 0)
		sum += t.variance() / float64(t.n) * unseen(t.n, s.terms)
	}
	return math.Sqrt(sum)
}

// estimate returns the estimate of the gradient as of the last resample.
func (s *indexSet) estimate() []float64 { return s.totals[resamples*s.dim:] }

// makeTotals allocates what resample needs.
func (s *indexSet) makeTotals() {
	s.totals, s.settledTotals = make([]float64, (resamples+1)*s.dim), make([]float64, (resamples+1)*s.dim)
	s.leftOut = make([]float64, partitions*s.dim)
}

// resample sums the estimate, and its resamples that each leave out a random
// partition of every member (remark 6). It returns the range of their norms.
func (s *indexSet) resample() quantiles {
	if s.settled == 0 {
		clear(s.settledTotals)
	}
	for ; s.settled < len(s.members)-2; s.settled++ {
		s.addMember(s.settledTotals, s.settled)
	}
	copy(s.totals, s.settledTotals)
	for i := s.settled; i < len(s.members); i++ {
		s.addMember(s.totals, i)
	}
	q, rows := quantiles{low: math.Inf(1)}, s.totals
	if s.plainNorm {
		rows = s.estimate()
	}
	for row := range slices.Chunk(rows, s.dim) {
		norm := math.Sqrt(floats.Dot(row, row))
		if s.squaredNorm != nil {
			norm = math.Sqrt(s.squaredNorm(row))
		}
		q.low, q.high = min(q.low, norm), max(q.high, norm)
	}
	return q
}

func (s *indexSet) addMember(totals []float64, i int) {
	row := func(rows []float64, i int) []float64 { return rows[i*s.dim:][:s.dim] }
	t := s.part(i, 0)
	floats.Add(row(totals, resamples), t.mean)
	if s.plainNorm {
		return
	}
	for p := range partitions {
		t.leaveOut(row(s.leftOut, p), p, unseen(t.n, s.terms))
	}
	picks := s.key.Child(uint64(s.members[i].step)).Stream()
	for r := range resamples {
		floats.Add(row(totals, r), row(s.leftOut, picks.IntN(partitions)))
	}
}

func (s *indexSet) sync(a *archive.Archive, maxSize int) {
	size := len(s.members)
	a.Index("mice.size", &size, maxSize)
	if a.Restoring() {
		s.keep(0, 0)
		for range size {
			m, err := s.newMember(0, nil)
			if err != nil {
				a.Fail("%w", err)
				return
			}
			s.members = append(s.members, m)
		}
	}
	for i, m := range s.members {
		name := fmt.Sprintf("mice.%d", i)
		a.Int(name+".step", &m.step)
		a.Int(name+".want", &m.want)
		a.Float(name+".loss", &m.loss)
		a.Vector(name+".params", m.x)
		m.own.sync(a, name+".own")
		m.change.sync(a, name+".change")
	}
}
