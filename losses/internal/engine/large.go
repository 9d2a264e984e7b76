package engine

import (
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// replay computes rows that are too many to keep. They go through the network in pieces,
// once for their scores and again for the backward pass.
func (e *Executor) replay(grad []float64, rows int) (float64, error) {
	e.rows.resize(rows * e.Width())
	if err := e.inPieces(nil, 0, rows, (*Executor).forward); err != nil {
		return 0, err
	}
	loss, err := e.reduceRows()
	if err != nil || grad == nil {
		return loss, err
	}
	return loss, e.inPieces(grad, 0, rows, func(e *Executor, t *Tile, from, to int) error {
		if err := e.forward(t, from, to); err != nil {
			return err
		}
		return e.backward(t, from, to)
	})
}

// followPath computes a draw of one long sample, and of its coarse copy, with no replay.
//
// The loss depends on the network only through the sum of a sample's scores. So each piece
// goes forward and backward at once, for its part of that sum and of the sum's gradient. The
// loss's derivative scales the gradient at the end.
func (e *Executor) followPath(grad []float64) (float64, error) {
	dim, piece := len(grad), e.pieceRows()
	fine, coarse := e.Shape.parts(e.draws[0].Level, e.draws[0].Coupled)
	e.samples.resize(2)
	e.pathGrads = buffer.Resize(e.pathGrads, 2*dim)
	clear(e.pathGrads)
	for i, rows := range [...]int{fine, coarse} {
		first := i * fine
		e.totals = buffer.Resize(e.totals, (rows+piece-1)/piece)
		err := e.inPieces(buffer.Row(e.pathGrads, dim, i), first, first+rows, func(e *Executor, t *Tile, from, to int) error {
			t.scores = buffer.Resize(t.scores, to-from)
			err := t.forward(e, from, to, t.scores)
			e.totals[(from-first)/piece] = kernel.Sum(t.scores)
			if err != nil || grad == nil {
				return err
			}
			return t.runner.Backward(t.Slopes)
		})
		if err != nil {
			return 0, err
		}
		e.samples.results[i] = kernel.Sum(e.totals)
	}
	loss, err := e.reduce(e.samples)
	for i, cotangent := range e.samples.cotangents {
		kernel.Axpy(grad, cotangent, buffer.Row(e.pathGrads, dim, i))
	}
	return loss, err
}

// mostWaitingValues bounds the gradients that wait to be added, unless the workers need more
// to have one each.
const mostWaitingValues = 1 << 18

// inPieces takes a step over the rows from first up to end, in tasks that idle workers share.
// Each task has a gradient of its own. These are added to grad in order, unless it is empty.
func (e *Executor) inPieces(grad []float64, first, end int, do step) error {
	size, piece := e.cut(end - first)
	dim := len(grad)
	round := size * max(e.parallel.Workers(), mostWaitingValues/max(1, dim))
	for start := first; start < end; start += round {
		tasks := (min(round, end-start) + size - 1) / size
		e.taskGrads = buffer.Resize(e.taskGrads, tasks*dim)
		err := e.run(tasks, func(i int) error {
			from := start + i*size
			return e.doTask(buffer.Row(e.taskGrads, dim, i), from, min(end, from+size), piece, do)
		})
		if err != nil {
			return err
		}
		for i := range tasks {
			kernel.Add(grad, grad, buffer.Row(e.taskGrads, dim, i))
		}
	}
	return nil
}

// doTask takes a step over some rows, piece by piece, and writes their gradient to grad.
func (e *Executor) doTask(grad []float64, from, to, piece int, do step) error {
	t, err := e.takeTile()
	if err != nil {
		return err
	}
	defer e.idle.Put(t)
	for ; from < to && err == nil; from += piece {
		err = do(e, e.load(t), from, min(to, from+piece))
	}
	if len(grad) > 0 {
		clear(grad)
		t.runner.AddGradient(grad, e.Unit)
	}
	return err
}
