package losses

import (
	"cmp"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A splitDraw is the scratch space for a draw that is too large to keep. It goes
// through the network in pieces, and again for the backward pass. Idle workers
// take some of the pieces.
type splitDraw struct {
	parallel mlmc.Parallel
	grads    []float64 // a row for each piece of a round
	errs     []error
}

const (
	// splitRows is the size of a piece, if the network can keep that many rows.
	splitRows = 2048
	// roundValues bounds the gradients that wait to be added, unless the workers
	// need more to have one each.
	roundValues = 1 << 18
)

// SplitWith lets a fork's sampler share a large draw with idle workers.
func (f fork) SplitWith(p mlmc.Parallel) {
	if s, ok := f.sampler.(mlmc.Splitter); ok {
		s.SplitWith(p)
	}
}

func (b *batch) SplitWith(p mlmc.Parallel) { b.split.parallel = p }

// passInPieces computes the one draw in hand, and adds its gradient to grad. The
// pieces depend on the network alone. Each has a gradient of its own, and these
// are added in order, so the bits do not depend on who computed what.
func (b *batch) passInPieces(grad, params []float64, rows int) (float64, error) {
	size := max(1, min(splitRows, b.program.Capacity())/blockRows) * blockRows
	pieces, dim := (rows+size-1)/size, len(params)
	err := b.onTiles(params, pieces, func(t *rowTile, piece int) error {
		return t.forward(b, piece*size, min(rows, (piece+1)*size))
	})
	if err != nil {
		return 0, err
	}
	loss, err := b.reduce()
	round := max(b.split.parallel.Workers(), roundValues/max(1, dim))
	for first := 0; first < pieces && grad != nil && err == nil; first += round {
		n := min(round, pieces-first)
		b.split.grads = resize(b.split.grads, n*dim)
		clear(b.split.grads)
		err = b.onTiles(params, n, func(t *rowTile, i int) error {
			from, to := (first+i)*size, min(rows, (first+i+1)*size)
			if err := t.forward(b, from, to); err != nil {
				return err
			}
			err := t.backward(b, from, to)
			t.runner.AddGradient(cut(b.split.grads, dim, i, i+1), b.unit)
			return err
		})
		for i := range n {
			floats.Add(grad[:dim], cut(b.split.grads, dim, i, i+1))
		}
	}
	return loss, err
}

// onTiles runs tasks, each on a tile with the parameters freshly loaded, and
// returns the error of the first that failed.
func (b *batch) onTiles(params []float64, tasks int, do func(t *rowTile, task int) error) error {
	errs := resize(b.split.errs, tasks)
	b.split.errs = errs
	b.split.parallel.Run(tasks, func(_, task int) {
		var t *rowTile
		if t, errs[task] = b.spare.take(b.nested); errs[task] == nil {
			t.runner.Load(params)
			errs[task] = do(t, task)
			b.spare.put(t)
		}
	})
	return cmp.Or(errs...)
}

// spareTiles are shared by all forks of a problem, so that there is at most one
// for each worker, and not one for each pair of workers.
type spareTiles struct {
	mu    sync.Mutex
	tiles []*rowTile
}

func (s *spareTiles) take(n *nested) (*rowTile, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := len(s.tiles) - 1
	if last < 0 {
		return n.newTile()
	}
	t := s.tiles[last]
	s.tiles = s.tiles[:last]
	return t, nil
}

func (s *spareTiles) put(t *rowTile) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tiles = append(s.tiles, t)
}
