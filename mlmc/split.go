package mlmc

import (
	"fmt"

	"github.com/nestgrad/nestgrad/mlmc/internal/pool"
)

// A Splitter is an oracle whose single draws can be large enough to keep several
// workers busy. Each fork of a [Forker] that is a Splitter is given a [Parallel]
// before its first draw.
//
// To keep its result the same for any number of workers, the oracle must cut the
// work into tasks by its size alone, and add the tasks' results in their order.
type Splitter interface {
	SplitWith(p Parallel)
}

// A Parallel lends a fork the workers that have nothing else to do. Its zero
// value does everything in the calling goroutine.
type Parallel struct {
	pool  *pool.Pool
	owner int
}

// Workers returns the most tasks that can run at once.
func (p Parallel) Workers() int {
	if p.pool == nil {
		return 1
	}
	return p.pool.Size()
}

// Run calls do for the tasks from 0 to tasks−1, and returns when all are done.
// Tasks that run at the same time have different values of worker, from 0 to
// below Workers, so it can index scratch space. A task must not call Run.
func (p Parallel) Run(tasks int, do func(worker, task int)) {
	if tasks < 2 || p.Workers() == 1 {
		for task := range tasks {
			do(0, task)
		}
		return
	}
	if cause := p.pool.Split(p.owner, tasks, do); cause != nil {
		panic(fmt.Sprint(cause)) // in the goroutine whose queue turns it into an error
	}
}
