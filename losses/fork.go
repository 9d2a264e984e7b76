package losses

import (
	"sync"

	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/mlmc"
)

// NamedParams lists the network's parameters. Any that the problem adds to them have no name.
func (c *core) NamedParams() (named []mlmc.Param) {
	for _, p := range c.program.Params() {
		named = append(named, mlmc.Param{Name: p.Name, Offset: p.Offset, Size: p.Size()})
	}
	return named
}

// Sample computes draws, as [mlmc.Oracle] describes. Calls from several goroutines run side by side.
func (c *core) Sample(grad, x []float64, draws []mlmc.Draw) (_ float64, err error) {
	f := c.spare.take()
	if f == nil {
		if f, err = c.Fork(); err != nil {
			return 0, err
		}
	}
	loss, err := f.Sample(grad, x, draws)
	c.spare.put(f) // not after a panic, which may leave the fork in any state
	return loss, err
}

// spareForks holds the forks that no call of Sample is using.
type spareForks struct {
	mu   sync.Mutex
	idle []mlmc.Oracle
}

// take returns a fork, or nil if there is none.
func (s *spareForks) take() (f mlmc.Oracle) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.idle) - 1; last >= 0 {
		f, s.idle = s.idle[last], s.idle[:last]
	}
	return f
}

func (s *spareForks) put(f mlmc.Oracle) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.idle = append(s.idle, f)
}

// Fork returns the problem with scratch space of its own, for one goroutine. The fork is an
// [mlmc.Splitter].
func (c *core) Fork() (mlmc.Oracle, error) {
	s, err := c.newExecutor()
	if err != nil {
		return nil, err
	}
	return fork{c, s}, nil
}

type fork struct {
	*core
	executor executor
}

func (f fork) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	if err := engine.Check(f.spec, grad, x, draws); err != nil {
		return 0, err
	}
	return f.executor.Sample(grad, x, draws)
}

// SplitWith lets a fork share a large draw with idle workers.
func (f fork) SplitWith(p mlmc.Parallel) {
	if s, ok := f.executor.(mlmc.Splitter); ok {
		s.SplitWith(p)
	}
}
