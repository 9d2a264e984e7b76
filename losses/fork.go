package losses

import (
	"sync"

	"github.com/nestgrad/nestgrad/internal/buffer"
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
	f, lentFor := c.spare.take(draws)
	if f == nil {
		if f, err = c.Fork(); err != nil {
			return 0, err
		}
	}
	loss, err := f.Sample(grad, x, draws)
	c.spare.put(f, lentFor) // not after a panic, which may leave the fork in any state
	return loss, err
}

// spareForks holds the forks that no call of Sample is using.
type spareForks struct {
	idle buffer.Idle[mlmc.Oracle]
	mu   sync.Mutex
	lent map[*mlmc.Draw]mlmc.Oracle // workers' forks, by the first of the draws that each waits for
}

// take returns the fork that was lent for these draws, or an idle one, or else nil.
func (s *spareForks) take(draws []mlmc.Draw) (f mlmc.Oracle, lentFor *mlmc.Draw) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(draws) > 0 && s.lent[&draws[0]] != nil {
		f = s.lent[&draws[0]]
		delete(s.lent, &draws[0])
		return f, &draws[0]
	}
	f, _ = s.idle.Take()
	return f, nil
}

// put lends a fork for the draws that begin with the given one, or makes it idle if that is nil.
func (s *spareForks) put(f mlmc.Oracle, lentFor *mlmc.Draw) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case lentFor == nil:
		s.idle.Put(f)
	case s.lent == nil:
		s.lent = map[*mlmc.Draw]mlmc.Oracle{lentFor: f}
	default:
		s.lent[lentFor] = f
	}
}

func (s *spareForks) reclaim(lentFor *mlmc.Draw) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.lent, lentFor)
}

// Fork returns the problem with scratch space of its own, for one goroutine. The fork is an
// [mlmc.Splitter].
func (c *core) Fork() (mlmc.Oracle, error) {
	s, err := c.newExecutor()
	if err != nil {
		return nil, err
	}
	return lendingFork{fork{c, s}}, nil
}

type fork struct {
	*core
	executor executor
}

// Fork returns a fork that is no lendingFork, since a wrapper of f must not be called concurrently.
func (f fork) Fork() (mlmc.Oracle, error) {
	s, err := f.newExecutor()
	return fork{f.core, s}, err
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

// A lendingFork tells package mlmc that a wrapper of the problem may be called from all workers.
type lendingFork struct{ fork }

// SampleThrough calls such a wrapper. Only a worker's own fork can share a large draw, so f
// computes the draws if the wrapper passes them on as they are.
func (f lendingFork) SampleThrough(wrapper mlmc.Oracle, grad, x []float64, draws []mlmc.Draw) (float64, error) {
	f.spare.put(f, &draws[0])
	defer f.spare.reclaim(&draws[0])
	return wrapper.Sample(grad, x, draws)
}

// Fork hides the new player's SampleThrough, since a wrapper of p must not be called concurrently.
func (p *episodePlayer) Fork() (mlmc.Oracle, error) {
	player, err := p.PolicyRisk.Fork()
	return struct{ mlmc.Oracle }{player}, err
}

// SampleThrough is that of a lendingFork, for episodes, which share no draw.
func (*episodePlayer) SampleThrough(wrapper mlmc.Oracle, grad, x []float64, draws []mlmc.Draw) (float64, error) {
	return wrapper.Sample(grad, x, draws)
}
