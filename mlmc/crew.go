package mlmc

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A crew shares tasks between the calling goroutine, which is worker 0, and
// others that it starts as needed.
//
// A training step can be shorter than the time that a sleeping thread takes to
// wake. So a worker that runs out of tasks watches for the next round for a
// moment before it ends, and nothing has to be closed.
type crew struct {
	do      func(worker, task int)
	current atomic.Pointer[round]
	awake   []atomic.Bool
}

// linger is how long an idle worker stays ready. It has no effect on results.
const linger = 200 * time.Microsecond

type round struct {
	tasks, workers int
	taken, done    atomic.Int64
	pending        sync.WaitGroup
}

func (c *crew) init(size int, do func(worker, task int)) {
	c.do, c.awake = do, make([]atomic.Bool, size)
}

func (c *crew) size() int { return len(c.awake) }

// run does tasks 0 to tasks−1 on the first workers of the crew.
func (c *crew) run(tasks, workers int) {
	if workers == 1 {
		for task := range tasks {
			c.do(0, task)
		}
		return
	}
	r := &round{tasks: tasks, workers: workers}
	r.pending.Add(tasks)
	c.current.Store(r)
	for worker := 1; worker < workers; worker++ {
		if c.awake[worker].CompareAndSwap(false, true) {
			go c.serve(worker)
		}
	}
	c.work(r, 0)
	watch(func() bool { return r.done.Load() == int64(tasks) })
	r.pending.Wait()
}

func (c *crew) serve(worker int) {
	var r *round
	newRound := func() bool { return c.current.Load() != r }
	for {
		if !watch(newRound) {
			c.awake[worker].Store(false)
			// A round that began just now saw this worker awake, and counts on it.
			if !newRound() || !c.awake[worker].CompareAndSwap(false, true) {
				return
			}
		}
		if r = c.current.Load(); worker < r.workers {
			c.work(r, worker)
		}
	}
}

func (c *crew) work(r *round, worker int) {
	for {
		task := int(r.taken.Add(1)) - 1
		if task >= r.tasks {
			return
		}
		c.do(worker, task)
		r.done.Add(1)
		r.pending.Done()
	}
}

// watch reports whether ready comes true within the time to linger.
func watch(ready func() bool) bool {
	for start := time.Now(); time.Since(start) < linger; runtime.Gosched() {
		for range 256 {
			if ready() {
				return true
			}
		}
	}
	return false
}
