package losses

import (
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A longDraw is the scratch space for a draw with more rows than there is room for.
//
// A path's gain is a sum over its steps, and the loss depends on the network only
// through that sum. So each piece of a path goes forward and backward at once, for its
// gain and that gain's gradient, and the loss's slope scales their total at the end.
// Nothing is replayed, memory does not grow with the path, and idle workers can help.
type longDraw struct {
	parallel mlmc.Parallel
	helpers  []*book // for each worker that has helped
	pieces   []piece // of one round
	grads    []float64
	totals   []float64 // the gradient of the fine path's gain, and of the coarse one's
}

// A piece is some steps of a path, with all that is needed to take them.
type piece struct {
	path      path
	stream    mlmc.Stream
	steps     int
	coarse    bool
	deviation float64 // of a fine increment

	gain float64
	err  error
}

// piecesPerWorker is how many each has in a round. It has no effect on results.
const piecesPerWorker = 8

func (b *book) SplitWith(p mlmc.Parallel) { b.long.parallel = p }

// passInPieces computes one draw, and adds its gradient to grad unless that is nil.
func (b *book) passInPieces(grad, params []float64, d mlmc.Draw) (float64, error) {
	l, dim, steps := &b.long, len(params), b.settings.Steps<<d.Level
	if grad == nil {
		dim = 0
	}
	l.totals = resize(l.totals, 2*dim)
	clear(l.totals)
	for side := 0; side == 0 || side == 1 && d.Coupled; side++ {
		whole := piece{path: b.newPath(steps >> side), stream: d.Key.Stream(), steps: steps >> side, coarse: side == 1, deviation: b.newPath(steps).root}
		for whole.steps > 0 {
			if err := b.round(&whole, cut(l.totals, dim, side, side+1), params); err != nil {
				return 0, err
			}
		}
		b.accounts[side] += b.claim.Pays(whole.path.price) - whole.gain
	}
	loss := b.settle([]mlmc.Draw{d})
	for side, slope := range b.accounts {
		kernel.Axpy(grad[:dim], slope, cut(l.totals, dim, side, side+1))
	}
	return loss, nil
}

// round takes some pieces off the front of whole, and adds up their gains and gradients
// in order. An empty total asks for no gradient.
func (b *book) round(whole *piece, total, params []float64) error {
	l, dim, workers := &b.long, len(total), b.long.parallel.Workers()
	most := max(workers, min(piecesPerWorker*workers, roundValues/max(1, dim)))
	for l.pieces = l.pieces[:0]; len(l.pieces) < most && whole.steps > 0; {
		p := *whole
		p.steps = min(p.steps, max(1, b.room()/b.rowsOfStep()))
		l.pieces = append(l.pieces, p)
		b.simulate(&p) // to find where the next one starts
		whole.path, whole.stream, whole.steps = p.path, p.stream, whole.steps-p.steps
	}
	l.grads = resize(l.grads, len(l.pieces)*dim)
	l.helpers = append(l.helpers, make([]*book, max(0, workers-len(l.helpers)))...)
	l.parallel.Run(len(l.pieces), func(worker, i int) {
		p := &l.pieces[i]
		if l.helpers[worker] == nil {
			var helper *book
			if helper, p.err = b.openBook(); p.err != nil {
				return
			}
			l.helpers[worker] = helper
		}
		p.gain, p.err = l.helpers[worker].gainOf(p, cut(l.grads, dim, i, i+1), params)
	})
	for i, p := range l.pieces {
		if p.err != nil {
			return p.err
		}
		whole.gain += p.gain
		kernel.Add(total, total, cut(l.grads, dim, i, i+1))
	}
	return nil
}

// simulate takes the steps of a piece, and makes them the book's rows.
func (b *book) simulate(p *piece) {
	b.setRows(p.steps * b.rowsOfStep())
	if p.coarse {
		b.drawIncrements(&p.stream, 2*p.steps, p.deviation)
		b.coarsen()
	} else {
		b.drawIncrements(&p.stream, p.steps, p.deviation)
	}
	b.follow(&p.path, 0)
}

// gainOf returns the hedge's gain over a piece, and writes its gradient unless grad is empty.
func (b *book) gainOf(p *piece, grad, params []float64) (float64, error) {
	b.runner.Load(params)
	b.simulate(p)
	if err := b.forward(); err != nil {
		return 0, err
	}
	if len(grad) > 0 {
		kernel.Mul(b.slopes, b.slopes, b.gains)
		kernel.Scale(b.slopes, 1/b.unit, b.slopes)
		if err := b.runner.Backward(b.slopes); err != nil {
			return 0, err
		}
		clear(grad)
		b.runner.AddGradient(grad, b.unit)
	}
	return kernel.Dot(b.gains, b.ratios), nil
}
