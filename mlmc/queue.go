package mlmc

import (
	"cmp"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/nestgrad/nestgrad/internal/blocks"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/ram"
	"github.com/nestgrad/nestgrad/mlmc/internal/pool"
)

// A chunk is the unit of work: some draws of one group, and their sums.
type chunk struct {
	draws []Draw
	cost  int64
	ends  int64 // in a group's last chunk, the group's replicates; else 0

	grads [mostPoints][]float64
	loss  float64
	err   error
	ready atomic.Bool // whether the sums are complete
}

// A queue collects chunks. When it is full, the workers evaluate them, and it adds them up in order.
type queue struct {
	forking forking
	spec    Spec
	forks   []Oracle // for each worker that has been needed
	pool    pool.Pool
	frozen  []Param

	points    [][]float64
	valueOnly bool
	step      int64

	chunks []chunk // those in use come first
	filled int     // how many chunks are in use
	added  int     // how many of those have been added to sum
	order  []int   // the order in which they are evaluated
	costs  []int64 // in that order
	sum    group   // the sum of the current group's chunks so far
	summed bool    // whether sum holds a chunk yet
}

// queueBytes bounds the memory of a queue's sums, unless workers would go idle.
const queueBytes = 32 << 20

func (q *queue) init(o Oracle, spec Spec, workers int) (err error) {
	const mostWorkers = 1024
	workers, q.spec = min(workers, mostWorkers), spec
	if q.forking, err = forkingOf(o); q.forking.serial {
		workers = 1
	}
	q.pool.Init(workers, q.evaluate)
	size := 1
	if workers > 1 {
		size = max(workers, min(32*workers, queueBytes/(8*mostPoints*spec.Dim)))
	}
	q.chunks = make([]chunk, size)
	return err
}

// begin starts a job.
func (q *queue) begin(points [][]float64, valueOnly bool, step int64) {
	q.points, q.valueOnly, q.step = append(q.points[:0], points...), valueOnly, step
	q.filled, q.summed = 0, false
}

// openChunk returns a chunk with room for another draw. It flushes the queue if
// that is full.
func (q *queue) openChunk(visit func(*group)) (*chunk, error) {
	if q.filled > 0 {
		if c := &q.chunks[q.filled-1]; c.ends == 0 && c.cost < q.spec.Chunk {
			return c, nil
		}
	}
	if q.filled == len(q.chunks) {
		if err := q.flush(visit); err != nil {
			return nil, err
		}
	}
	c := &q.chunks[q.filled]
	c.draws, c.cost, c.ends = c.draws[:0], 0, 0
	q.filled++
	return c, nil
}

// endGroup marks the newest chunk as the last of a group of n replicates.
func (q *queue) endGroup(n int64) { q.chunks[q.filled-1].ends = n }

// flush evaluates the chunks and hands each completed group to visit.
func (q *queue) flush(visit func(*group)) error {
	chunks := q.chunks[:q.filled]
	q.filled, q.added = 0, 0
	var cost int64
	for i := range chunks {
		chunks[i].ready.Store(false)
		cost += chunks[i].cost * int64(len(q.points))
	}
	workers := int(max(1, min(cost/q.spec.Chunk, int64(len(chunks)), int64(q.pool.Size()))))
	if err := q.fork(workers); err != nil {
		return err
	}
	q.order = largestFirst(q.order[:0], chunks, 2*q.spec.Chunk)
	q.costs = q.costs[:0]
	for _, i := range q.order {
		q.costs = append(q.costs, chunks[i].cost*int64(len(q.points)))
	}
	q.pool.Run(q.costs, workers)
	for i := q.added; i < len(chunks); i++ {
		c := &chunks[i]
		if c.err != nil {
			return c.err
		}
		q.add(c)
		if c.ends > 0 {
			q.sum.n, q.sum.term, q.summed = c.ends, c.draws[len(c.draws)-1].Term, false
			visit(&q.sum)
		}
	}
	return nil
}

// add adds a chunk to the sum of its group.
func (q *queue) add(c *chunk) {
	if !q.summed { // trade buffers instead of copying
		q.sum.grads, c.grads = c.grads, q.sum.grads
		q.sum.loss, q.summed = c.loss, true
		return
	}
	q.sum.loss += c.loss
	if !q.valueOnly {
		for p := range q.points {
			kernel.Add(q.sum.grads[p], q.sum.grads[p], c.grads[p])
		}
	}
}

// fork makes sure that the first n workers have an oracle.
func (q *queue) fork(n int) error {
	for len(q.forks) < n {
		o, err := q.forking.fork(Parallel{&q.pool, len(q.forks)})
		if err != nil {
			return err
		}
		q.forks = append(q.forks, o)
	}
	return nil
}

// evaluate computes the i-th chunk in order on the given worker.
func (q *queue) evaluate(worker, i int) {
	c := &q.chunks[q.order[i]]
	defer func() {
		if cause := recover(); cause != nil {
			c.err = fmt.Errorf("the oracle panicked at step %d: %v", q.step+1, cause)
		}
	}()
	for p, x := range q.points {
		var grad []float64
		if !q.valueOnly {
			if c.grads[p] == nil {
				if c.err = ram.Take(ram.Floats(q.spec.Dim), ram.Fewer, func() { c.grads[p] = padded(q.spec.Dim) }); c.err != nil {
					return
				}
			}
			grad = c.grads[p]
		}
		var loss float64
		if loss, c.err = q.sample(worker, grad, x, c.draws); c.err != nil {
			return
		}
		if p == 0 {
			c.loss = loss
		}
	}
	if c.ready.Store(true); worker == 0 {
		q.addReady()
	}
}

// sample overwrites grad with the sum of the draws. If that is not finite, it
// replays the draws one by one to name the level at fault.
func (q *queue) sample(worker int, grad, x []float64, draws []Draw) (float64, error) {
	blocks.Clear(Parallel{&q.pool, worker}, grad)
	loss, err := q.forks[worker].Sample(grad, x, draws)
	if err != nil {
		return 0, err
	}
	q.clearFrozen(grad)
	// A sum is finite only if all its terms are.
	value, bad := firstNonFinite(loss, kernel.Sum(grad))
	if !bad {
		return loss, nil
	}
	if len(draws) == 1 {
		return 0, &NonFiniteError{Step: q.step, Level: draws[0].Level, Value: value}
	}
	for i := range draws {
		if _, err := q.sample(worker, grad, x, draws[i:i+1]); err != nil {
			return 0, err
		}
	}
	return 0, &NonFiniteError{Step: q.step, Level: -1, Value: value}
}

// padded returns a vector that shares no cache line with another, so that
// workers who add to short gradients do not slow each other down.
func padded(n int) []float64 { return make([]float64, n+16)[8 : 8+n : 8+n] }

// largestFirst appends the numbers of all chunks: first those that cost more than
// usual, by falling cost. A large one that began last would keep all other workers
// waiting. The order of evaluation has no effect on results.
func largestFirst(order []int, chunks []chunk, usual int64) []int {
	for i := range chunks {
		if chunks[i].cost > usual {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(chunks[j].cost, chunks[i].cost) })
	for i := range chunks {
		if chunks[i].cost <= usual {
			order = append(order, i)
		}
	}
	return order
}

// addReady adds the chunks that are next in line and ready, up to the end of a group.
// Worker 0 calls it between its own chunks, so that less is left to do when the others
// have to wait.
func (q *queue) addReady() {
	for ; q.added < len(q.order); q.added++ {
		c := &q.chunks[q.added]
		if !c.ready.Load() || c.ends > 0 {
			return
		}
		q.add(c)
	}
}
