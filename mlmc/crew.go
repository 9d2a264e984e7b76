package mlmc

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A crew shares tasks between the calling goroutine, which is worker 0, and
// others that it starts as needed. A worker may split its task, and those that
// have run out of tasks then help it.
//
// A training step can be shorter than the time that a sleeping thread takes to
// wake. So an idle worker watches for the next round for a moment before it
// ends, and nothing has to be closed.
type crew struct {
	do      func(worker, task int)
	current atomic.Pointer[round]
	splits  []atomic.Pointer[round] // each worker's latest
	posted  atomic.Int64            // rounds of either kind
	awake   []atomic.Bool
	nudge   chan struct{} // wakes worker 0
}

// An idle worker stays ready for linger, or after a long task for half as long as that
// took, up to longestLinger. Neither has an effect on results.
const (
	linger        = 200 * time.Microsecond
	longestLinger = 2 * time.Millisecond
)

type round struct {
	do             func(worker, task int)
	tasks, workers int
	taken, done    atomic.Int64

	// Only a split uses these.
	helpers  atomic.Int64
	pending  sync.WaitGroup
	panicked atomic.Pointer[any]
}

func (r *round) finished() bool { return r.done.Load() == int64(r.tasks) }

func (c *crew) init(size int, do func(worker, task int)) {
	c.do, c.nudge = do, make(chan struct{}, 1)
	c.awake, c.splits = make([]atomic.Bool, size), make([]atomic.Pointer[round], size)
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
	r := &round{do: c.do, tasks: tasks, workers: workers}
	c.current.Store(r)
	seen := c.post(workers) - 1
	c.work(r, 0)
	for !r.finished() {
		if posted := c.posted.Load(); posted != seen {
			seen = posted
			c.help()
		} else if !watch(linger, func() bool { return r.finished() || c.posted.Load() != seen }) {
			<-c.nudge
		}
	}
}

// split does the parts of one worker's task. It returns what any of them
// panicked with.
func (c *crew) split(owner, tasks int, do func(worker, task int)) (cause any) {
	r := &round{tasks: tasks}
	r.pending.Add(tasks)
	r.do = func(worker, task int) {
		defer func() {
			if cause := recover(); cause != nil {
				r.panicked.Store(&cause)
			}
			r.pending.Done()
		}()
		do(worker, task)
	}
	c.splits[owner].Store(r)
	c.post(c.size())
	began := time.Now()
	c.work(r, 0)
	watch(lingerAfter(began), r.finished)
	r.pending.Wait()
	if cause := r.panicked.Load(); cause != nil {
		return *cause
	}
	return nil
}

// post tells the first workers of a new round, and returns its number.
func (c *crew) post(workers int) int64 {
	number := c.posted.Add(1)
	for worker := 1; worker < workers; worker++ {
		if c.awake[worker].CompareAndSwap(false, true) {
			go c.serve(worker)
		}
	}
	c.wakeFirst()
	return number
}

func (c *crew) wakeFirst() {
	select {
	case c.nudge <- struct{}{}:
	default:
	}
}

func (c *crew) serve(worker int) {
	var seen int64
	news := func() bool { return c.posted.Load() != seen }
	for patience := linger; ; {
		if !watch(patience, news) {
			c.awake[worker].Store(false)
			// A round that began just now saw this worker awake, and counts on it.
			if !news() || !c.awake[worker].CompareAndSwap(false, true) {
				return
			}
		}
		seen = c.posted.Load()
		began := time.Now()
		if r := c.current.Load(); r != nil && worker < r.workers {
			c.work(r, worker)
		}
		c.help()
		patience = max(patience/2, lingerAfter(began))
	}
}

func lingerAfter(began time.Time) time.Duration {
	return min(max(linger, time.Since(began)/2), longestLinger)
}

// help joins the splits that have tasks left. Helpers are numbered as they
// come, so a fork needs scratch space only for as many as ever help it at once.
func (c *crew) help() {
	for i := range c.splits {
		if r := c.splits[i].Load(); r != nil && r.taken.Load() < int64(r.tasks) {
			c.work(r, int(r.helpers.Add(1)))
		}
	}
}

func (c *crew) work(r *round, worker int) {
	for {
		task := int(r.taken.Add(1)) - 1
		if task >= r.tasks {
			return
		}
		r.do(worker, task)
		if r.done.Add(1) == int64(r.tasks) {
			c.wakeFirst()
		}
	}
}

// watch reports whether ready comes true within the given time.
func watch(patience time.Duration, ready func() bool) bool {
	for start := time.Now(); time.Since(start) < patience; runtime.Gosched() {
		for range 256 {
			if ready() {
				return true
			}
		}
	}
	return false
}
