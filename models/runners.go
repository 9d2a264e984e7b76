package models

import (
	"runtime"
	"sync"

	"github.com/nestgrad/nestgrad/autodiff"
)

// A runnerPool holds a model's idle runners, with their parameters loaded. Making
// one costs far more than a prediction, and the garbage collector empties a
// sync.Pool. So the pool keeps as many runners as can work at once, and leaves to
// the collector only those that a burst of callers has added.
type runnerPool struct {
	mutex   sync.Mutex
	kept    []*autodiff.Runner
	surplus sync.Pool
}

// Get returns an idle runner, or nil. It prefers the one that worked last, whose
// memory is the likeliest to be in cache.
func (p *runnerPool) Get() *autodiff.Runner {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	last := len(p.kept) - 1
	if last < 0 {
		runner, _ := p.surplus.Get().(*autodiff.Runner)
		return runner
	}
	runner := p.kept[last]
	p.kept[last], p.kept = nil, p.kept[:last]
	return runner
}

// Put takes back a runner.
func (p *runnerPool) Put(runner *autodiff.Runner) {
	// A runner refers to its last batch, which may be a whole table's predictions.
	// An empty batch replaces that, and fails only if every other batch does too.
	_ = runner.Forward(nil, nil, nil)
	limit := runtime.GOMAXPROCS(0)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.kept) < limit {
		p.kept = append(p.kept, runner)
	} else {
		p.surplus.Put(runner)
	}
}
