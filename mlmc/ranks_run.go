package mlmc

import (
	"errors"
	"slices"

	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/mlmc/internal/deal"
)

// sharing is the scratch space of a runner that is one of several ranks.
//
// The groups of a job are taken a batch at a time. The batch's draws are dealt out,
// each rank sums its own by group, and the sums are added over the ranks.
type sharing struct {
	dealer  deal.Dealer
	batch   []span    // the replicates of each group
	touched []int     // the groups in which this rank has draws
	sums    []float64 // for each of those, the loss and then the gradients
	message []float64 // the ranks that met a non-finite draw, then some groups' sums
	group   group
}

// messageValues is how many sums are added at once, unless one group has more.
const messageValues = 1 << 17

// width returns the number of values in the sums of one group.
func (j *job) width(dim int) int {
	if j.valueOnly {
		return 1
	}
	return 1 + len(j.points)*dim
}

// runOnRanks is run for one of several ranks. All of them visit every group.
func (r *runner) runOnRanks(j job, places *passes, visit func(*group)) error {
	s, p := &r.sharing, j.plan
	perMessage := max(1, messageValues/j.width(r.spec.Dim))
	// A group may be a single draw, so it takes one for each rank to keep all busy.
	perBatch := max(perMessage, r.team.Size())
	check := uint64(j.series)
	for _, x := range j.points {
		check = ranks.Mix(check, ranks.Digest(x))
	}
	var dearest int64
	for g, from := int64(0), j.from; g < j.groups; {
		var costs, counts [mostKinds]int64
		for s.batch = s.batch[:0]; g < j.groups && len(s.batch) < perBatch; g++ {
			replicates := span{j.series, from, (j.from + j.n - from) / (j.groups - g)}
			p.countDraws(counts[:], replicates)
			s.batch, from = append(s.batch, replicates), from+replicates.n
		}
		for i, on := range p.rungs {
			costs[i] = on.cost
			samples := counts[i] * on.cost * int64(len(j.points))
			r.spent, r.byLevel[on.level] = r.spent+samples, r.byLevel[on.level]+samples
			if check = ranks.Mix(check, uint64(samples)); samples > 0 {
				dearest = max(dearest, on.cost)
			}
		}
		err := r.evaluateShares(&j, places, s.dealer.Deal(costs[:len(p.rungs)], counts[:], r.team.Rank(), r.team.Size()))
		places.skip(p, counts[:])
		nonFinite, _ := errors.AsType[*NonFiniteError](err)
		if err != nil && nonFinite == nil {
			return r.team.Settle(err)
		}
		if err := r.addOverRanks(&j, perMessage, ranks.Mix(check, uint64(from)), nonFinite, visit); err != nil {
			return err
		}
	}
	r.depth += dearest
	return nil
}

// evaluateShares sums this rank's draws of the batch, by group.
func (r *runner) evaluateShares(j *job, places *passes, shares []deal.Share) (err error) {
	s, q := &r.sharing, &r.queue
	s.touched, s.sums = s.touched[:0], s.sums[:0]
	keep := func(g *group) {
		if s.sums = append(s.sums, g.loss); !j.valueOnly {
			for p := range j.points {
				s.sums = append(s.sums, g.grads[p]...)
			}
		}
	}
	var passed [mostKinds]int64
	q.begin(j.points, j.valueOnly, r.step)
	for i, replicates := range s.batch {
		var c *chunk
		j.plan.eachInShare(replicates, shares, passed[:], func(d Draw, cost, ahead int64) bool {
			if c == nil || c.cost >= r.spec.Chunk {
				if c, err = q.openChunk(keep); err != nil {
					return false
				}
			}
			places.number(&d, ahead)
			c.draws, c.cost = append(c.draws, d), c.cost+cost
			return true
		})
		if err != nil {
			return err
		}
		if c != nil {
			q.endGroup(replicates.n)
			s.touched = append(s.touched, i)
		}
	}
	if len(s.touched) == 0 {
		return nil
	}
	return q.flush(keep)
}

// addOverRanks completes the sums of the batch's groups, and visits them.
func (r *runner) addOverRanks(j *job, perMessage int, check uint64, nonFinite *NonFiniteError, visit func(*group)) error {
	s, dim := &r.sharing, r.spec.Dim
	width, touched, sums := j.width(dim), s.touched, s.sums
	for first := 0; first < len(s.batch); first += perMessage {
		groups := s.batch[first:min(first+perMessage, len(s.batch))]
		s.message = slices.Grow(s.message[:0], 1+len(groups)*width)[:1+len(groups)*width]
		if clear(s.message); nonFinite != nil {
			s.message[0], touched = 1, nil
		}
		for ; len(touched) > 0 && touched[0] < first+len(groups); touched, sums = touched[1:], sums[width:] {
			copy(s.message[1+(touched[0]-first)*width:], sums[:width])
		}
		if err := r.team.Add(s.message, check); err != nil {
			return err
		}
		if s.message[0] > 0 {
			return r.shareNonFinite(nonFinite)
		}
		for i, replicates := range groups {
			sum := s.message[1+i*width:][:width]
			s.group = group{n: replicates.n, loss: sum[0]}
			for p := range (width - 1) / dim {
				s.group.grads[p] = sum[1+p*dim:][:dim:dim]
			}
			if r.terms > 0 {
				r.planned = j.plan.appendDraws(r.planned[:0], span{j.series, replicates.from + replicates.n - 1, 1})
				s.group.term = r.planned[0].Term
			}
			visit(&s.group)
		}
	}
	return nil
}

// shareNonFinite returns the same error on all ranks: that of the lowest which met
// a non-finite draw. It keeps its type, since a trainer steps back on it.
func (r *runner) shareNonFinite(own *NonFiniteError) error {
	const fields = 3
	all := make([]float64, fields*r.team.Size())
	if own != nil {
		copy(all[fields*r.team.Rank():], []float64{1, float64(own.Level), own.Value})
	}
	if err := r.team.Add(all, 0); err != nil {
		return err
	}
	first := all[slices.Index(all, 1):]
	return &NonFiniteError{Step: r.step, Level: int(first[1]), Value: first[2]}
}
