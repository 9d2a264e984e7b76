// Package pool shares tasks between worker goroutines, with little delay between rounds.
package pool

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nestgrad/nestgrad/internal/buffer"
)

// A Pool shares tasks between the calling goroutine, which is worker 0, and
// others that it starts as needed. A worker may split its task, and those that
// have run out of tasks then help it.
//
// A training step can be shorter than the time that a sleeping thread takes to
// wake. So an idle worker watches for the next round for a moment before it
// ends, and nothing has to be closed.
type Pool struct {
	do      func(worker, task int)
	current atomic.Pointer[round]
	splits  []atomic.Pointer[round] // each worker's latest
	posted  atomic.Int64            // rounds of either kind
	awake   []atomic.Bool
	wake    chan struct{}   // wakes worker 0
	times   []time.Duration // what each task of a shared round would have taken without help
	helped  []time.Duration // what helpers have saved each worker in its current task

	// Only worker 0 uses these.
	payoff  payoff
	sharing bool // whether a round of Run is being shared
}

// An idle worker stays ready for linger, or after a long task for half as long as that
// took, up to longestLinger. Neither has an effect on results.
const (
	linger        = 200 * time.Microsecond
	longestLinger = 2 * time.Millisecond
)

// A round is one call of Run or Split.
type round struct {
	do             func(worker, task int)
	tasks, workers int
	taken, done    atomic.Int64

	// Only a split uses these.
	helpers  atomic.Int64
	times    []time.Duration // of each task
	pending  sync.WaitGroup
	panicked atomic.Pointer[any]
}

func (r *round) finished() bool { return r.done.Load() == int64(r.tasks) }

// Init makes a pool of the given size, whose tasks are calls of do.
func (p *Pool) Init(size int, do func(worker, task int)) {
	p.do, p.wake, p.helped = do, make(chan struct{}, 1), make([]time.Duration, size)
	p.awake, p.splits = make([]atomic.Bool, size), make([]atomic.Pointer[round], size)
}

// Size returns the number of workers.
func (p *Pool) Size() int { return len(p.awake) }

// Run does a task for each of the costs, which may be in any unit of work. It uses as many
// of the first workers as are given, or only worker 0 while that is faster.
func (p *Pool) Run(costs []int64, workers int) {
	for task, cost := range costs {
		if workers == 1 {
			p.do(0, task)
			continue
		}
		began := time.Now()
		if p.payoff.allows(began) {
			p.runShared(task, costs[task:], workers)
			return
		}
		p.do(0, task)
		p.payoff.noteTaskAlone(cost, time.Since(began))
	}
}

// runShared shares the tasks from the given one on.
func (p *Pool) runShared(first int, costs []int64, workers int) {
	began := time.Now()
	p.sharing, p.times = true, buffer.Resize(p.times, len(costs))
	p.share(&round{tasks: len(costs), workers: workers, do: func(worker, task int) {
		began := time.Now()
		p.helped[worker] = 0
		p.do(worker, first+task)
		p.times[task] = time.Since(began) + p.helped[worker]
	}})
	p.sharing = false
	p.payoff.noteRound(costs, p.times, began, time.Now())
}

// share does a round with the other workers, and helps with their splits until it has ended.
func (p *Pool) share(r *round) {
	p.current.Store(r)
	seen := p.post(r.workers) - 1
	p.work(r, 0)
	for !r.finished() {
		if posted := p.posted.Load(); posted != seen {
			seen = posted
			p.help()
		} else if !watch(linger, func() bool { return r.finished() || p.posted.Load() != seen }) {
			<-p.wake
		}
	}
}

// Split does the parts of one worker's task, which should be about equally large. It returns what
// any of them panicked with.
func (p *Pool) Split(owner, tasks int, do func(worker, task int)) (cause any) {
	r := &round{tasks: tasks, times: make([]time.Duration, tasks)}
	r.pending.Add(tasks)
	r.do = func(worker, task int) {
		defer func(began time.Time) {
			if cause := recover(); cause != nil {
				r.panicked.Store(&cause)
			}
			r.times[task] = time.Since(began)
			r.pending.Done()
		}(time.Now())
		do(worker, task)
	}
	switch began := time.Now(); {
	case owner != 0 || p.sharing: // the round that holds it is in the account
		p.shareSplit(owner, r)
		p.helped[owner] += max(timeAlone(r.times)-time.Since(began), 0)
	case p.payoff.allows(began):
		p.shareSplit(owner, r)
		p.payoff.book(timeAlone(r.times), began, time.Now())
	default:
		p.work(r, 0)
	}
	if cause := r.panicked.Load(); cause != nil {
		return *cause
	}
	return nil
}

func (p *Pool) shareSplit(owner int, r *round) {
	p.splits[owner].Store(r)
	p.post(p.Size())
	began := time.Now()
	p.work(r, 0)
	watch(lingerAfter(began), r.finished)
	r.pending.Wait()
}

// post tells the first workers of a new round, and returns its number.
func (p *Pool) post(workers int) int64 {
	number := p.posted.Add(1)
	for worker := 1; worker < workers; worker++ {
		if p.awake[worker].CompareAndSwap(false, true) {
			go p.serve(worker)
		}
	}
	p.wakeFirst()
	return number
}

func (p *Pool) wakeFirst() {
	select {
	case p.wake <- struct{}{}:
	default:
	}
}

func (p *Pool) serve(worker int) {
	var seen int64
	news := func() bool { return p.posted.Load() != seen }
	for patience := linger; ; {
		if !watch(patience, news) {
			p.awake[worker].Store(false)
			// A round that began just now saw this worker awake, and counts on it.
			if !news() || !p.awake[worker].CompareAndSwap(false, true) {
				return
			}
		}
		seen = p.posted.Load()
		began := time.Now()
		if r := p.current.Load(); r != nil && worker < r.workers {
			p.work(r, worker)
		}
		p.help()
		patience = max(patience/2, lingerAfter(began))
	}
}

func lingerAfter(began time.Time) time.Duration {
	return min(max(linger, time.Since(began)/2), longestLinger)
}

// help joins the splits that have tasks left. Helpers are numbered as they
// come, so a fork needs scratch space only for as many as ever help it at once.
func (p *Pool) help() {
	for i := range p.splits {
		if r := p.splits[i].Load(); r != nil && r.taken.Load() < int64(r.tasks) {
			p.work(r, int(r.helpers.Add(1)))
		}
	}
}

func (p *Pool) work(r *round, worker int) {
	for {
		task := int(r.taken.Add(1)) - 1
		if task >= r.tasks {
			return
		}
		r.do(worker, task)
		if r.done.Add(1) == int64(r.tasks) {
			p.wakeFirst()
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
