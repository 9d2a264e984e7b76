package mlmc

import (
	"fmt"
	"sync/atomic"

	"github.com/nestgrad/nestgrad/internal/blocks"
	"github.com/nestgrad/nestgrad/internal/kernel"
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

// A wave collects chunks, evaluates them together and adds them up in order.
type wave struct {
	oracle Oracle
	spec   Spec
	forks  []Oracle // for each worker that has been needed
	crew   crew

	points    [][]float64
	valueOnly bool
	step      int64

	chunks []chunk // the first filled are in use
	filled int
	added  int   // of the filled ones, to sum
	order  []int // in which the filled ones are evaluated
	sum    group // of the chunks so far in the current group
	summed bool  // whether there are any
}

// waveBytes bounds the memory of a wave's sums, unless workers would go idle.
const waveBytes = 32 << 20

func (w *wave) init(o Oracle, spec Spec, workers int) {
	const mostWorkers = 1024
	workers = min(workers, mostWorkers)
	w.oracle, w.spec = o, spec
	w.crew.init(workers, w.evaluate)
	size := 1
	if workers > 1 {
		size = max(workers, min(32*workers, waveBytes/(8*mostPoints*spec.Dim)))
	}
	w.chunks = make([]chunk, size)
}

// begin starts a job.
func (w *wave) begin(points [][]float64, valueOnly bool, step int64) {
	w.points, w.valueOnly, w.step = append(w.points[:0], points...), valueOnly, step
	w.filled, w.summed = 0, false
}

// openChunk returns a chunk with room for another draw. It flushes the wave if
// that is full.
func (w *wave) openChunk(visit func(*group)) (*chunk, error) {
	if w.filled > 0 {
		if c := &w.chunks[w.filled-1]; c.ends == 0 && c.cost < w.spec.Chunk {
			return c, nil
		}
	}
	if w.filled == len(w.chunks) {
		if err := w.flush(visit); err != nil {
			return nil, err
		}
	}
	c := &w.chunks[w.filled]
	c.draws, c.cost, c.ends = c.draws[:0], 0, 0
	w.filled++
	return c, nil
}

// endGroup marks the newest chunk as the last of a group of n replicates.
func (w *wave) endGroup(n int64) { w.chunks[w.filled-1].ends = n }

// flush evaluates the chunks and hands each completed group to visit.
func (w *wave) flush(visit func(*group)) error {
	chunks := w.chunks[:w.filled]
	w.filled, w.added = 0, 0
	var cost int64
	for i := range chunks {
		chunks[i].ready.Store(false)
		cost += chunks[i].cost * int64(len(w.points))
	}
	workers := int(max(1, min(cost/w.spec.Chunk, int64(len(chunks)), int64(w.crew.size()))))
	if err := w.fork(workers); err != nil {
		return err
	}
	w.order = largestFirst(w.order[:0], chunks, 2*w.spec.Chunk)
	w.crew.run(len(chunks), workers)
	for i := w.added; i < len(chunks); i++ {
		c := &chunks[i]
		if c.err != nil {
			return c.err
		}
		w.add(c)
		if c.ends > 0 {
			w.sum.n, w.sum.term, w.summed = c.ends, c.draws[len(c.draws)-1].Term, false
			visit(&w.sum)
		}
	}
	return nil
}

// add adds a chunk to the sum of its group.
func (w *wave) add(c *chunk) {
	if !w.summed { // trade buffers instead of copying
		w.sum.grads, c.grads = c.grads, w.sum.grads
		w.sum.loss, w.summed = c.loss, true
		return
	}
	w.sum.loss += c.loss
	if !w.valueOnly {
		for p := range w.points {
			kernel.Add(w.sum.grads[p], w.sum.grads[p], c.grads[p])
		}
	}
}

// fork makes sure that the first n workers have an oracle.
func (w *wave) fork(n int) error {
	for len(w.forks) < n {
		o := w.oracle
		if forker, ok := o.(Forker); ok {
			var err error
			if o, err = forker.Fork(); err != nil {
				return err
			}
			if splitter, ok := o.(Splitter); ok {
				splitter.SplitWith(Parallel{&w.crew, len(w.forks)})
			}
		}
		w.forks = append(w.forks, o)
	}
	return nil
}

// evaluate computes the i-th chunk in order on the given worker.
func (w *wave) evaluate(worker, i int) {
	c := &w.chunks[w.order[i]]
	defer func() {
		if cause := recover(); cause != nil {
			c.err = fmt.Errorf("the oracle panicked at step %d: %v", w.step+1, cause)
		}
	}()
	for p, x := range w.points {
		var grad []float64
		if !w.valueOnly {
			if c.grads[p] == nil {
				c.grads[p] = padded(w.spec.Dim)
			}
			grad = c.grads[p]
		}
		var loss float64
		if loss, c.err = w.sample(worker, grad, x, c.draws); c.err != nil {
			return
		}
		if p == 0 {
			c.loss = loss
		}
	}
	if c.ready.Store(true); worker == 0 {
		w.addReady()
	}
}

// sample overwrites grad with the sum of the draws. If that is not finite, it
// replays the draws one by one to name the level at fault.
func (w *wave) sample(worker int, grad, x []float64, draws []Draw) (float64, error) {
	blocks.Clear(Parallel{&w.crew, worker}, grad)
	loss, err := w.forks[worker].Sample(grad, x, draws)
	if err != nil {
		return 0, err
	}
	// A sum is finite only if all its terms are.
	value, bad := firstNonFinite(loss, kernel.Sum(grad))
	if !bad {
		return loss, nil
	}
	if len(draws) == 1 {
		return 0, &NonFiniteError{Step: w.step, Level: draws[0].Level, Value: value}
	}
	for i := range draws {
		if _, err := w.sample(worker, grad, x, draws[i:i+1]); err != nil {
			return 0, err
		}
	}
	return 0, &NonFiniteError{Step: w.step, Level: -1, Value: value}
}

// padded returns a vector that shares no cache line with another, so that
// workers who add to short gradients do not slow each other down.
func padded(n int) []float64 { return make([]float64, n+16)[8 : 8+n : 8+n] }
