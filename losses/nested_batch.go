package losses

import "github.com/nestgrad/nestgrad/mlmc"

// A batch computes the draws of a nested objective. The inner samples of many
// draws go through the network together, forward once and backward once.
type batch struct {
	*nested
	reducer reducer
	tile    *rowTile
	stream  mlmc.Stream

	// draws are in hand. The outcomes and cotangents hold all their rows, and
	// outer has a row for each draw.
	draws                       []mlmc.Draw
	outcomes, cotangents, outer []float64

	sorted []mlmc.Draw
	small  sets
	split  splitDraw
}

// The branches of a draw's key.
const (
	keyOfOuter = iota
	keyOfDropout
	keyOfBlocks // and onwards
)

func (n *nested) newBatch() (*batch, error) {
	tile, err := n.newTile()
	if err != nil {
		return nil, err
	}
	r, err := n.reducer.start(n.width(), n.outers)
	return &batch{nested: n, tile: tile, reducer: r}, err
}

func (b *batch) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, err error) {
	dim, capacity := b.program.Dim(), b.program.Capacity()
	b.tile.runner.Load(x[:dim])
	own, trained := b.reducer.(trainedReducer)
	if trained {
		own.load(x[dim:])
	}
	for draws = byLevel(draws, &b.sorted); len(draws) > 0; {
		n, rows := together(draws, capacity, func(d *mlmc.Draw) int { return b.rows(d.Level) })
		b.begin(draws[:n], rows)
		var part float64
		if rows > capacity {
			part, err = b.passInPieces(grad, x[:dim], rows)
		} else {
			part, err = b.pass(rows, grad != nil)
		}
		if err != nil {
			return 0, err
		}
		loss, draws = loss+part, draws[n:]
	}
	if grad != nil {
		b.tile.runner.AddGradient(grad[:dim], b.unit)
		if trained {
			own.addGradient(grad[dim:], b.unit)
		}
	}
	return b.unit * loss, nil
}

// begin takes draws in hand, and draws their outer samples.
func (b *batch) begin(draws []mlmc.Draw, rows int) {
	b.draws = draws
	b.outcomes, b.cotangents = resize(b.outcomes, rows*b.width()), resize(b.cotangents, rows*b.width())
	clear(b.cotangents)
	b.outer = resize(b.outer, len(draws)*b.outers)
	for i := 0; i < len(draws) && b.outers > 0; i++ {
		b.stream = draws[i].Key.Child(keyOfOuter).Stream()
		b.drawOuter(b.outerOf(i), &b.stream)
	}
	if b.fetchOuters != nil {
		b.fetchOuters(b.outer)
	}
}

// pass computes draws that fit into the network together.
func (b *batch) pass(rows int, backward bool) (float64, error) {
	if err := b.tile.forward(b, 0, rows); err != nil {
		return 0, err
	}
	loss, err := b.reduce()
	if err != nil || !backward {
		return loss, err
	}
	return loss, b.tile.backward(b, 0, rows)
}

// reduce turns the outcomes of the draws in hand into their loss and cotangents.
func (b *batch) reduce() (loss float64, err error) {
	small, _ := b.reducer.(smallReducer)
	for i, at := 0, 0; i < len(b.draws); {
		d, n := &b.draws[i], 1
		size := b.rows(d.Level) * b.width()
		if small != nil && size <= smallSet && !d.Corrected {
			n = alike(b.draws[i:])
			loss += reduceDraws(small, b.setsOf(i, n, at, size), d.Coupled)
		} else {
			part, err := reduceDraw(b.reducer, set{b.outcomes[at : at+size], b.cotangents[at : at+size], b.outerOf(i)}, d)
			if err != nil {
				return 0, err
			}
			loss += part
		}
		i, at = i+n, at+n*size
	}
	return loss, nil
}

// setsOf returns the sets of n draws from the first on, whose outcomes start at at.
func (b *batch) setsOf(first, n, at, size int) *sets {
	b.small = sets{
		outcomes: b.outcomes[at : at+n*size], cotangents: b.cotangents[at : at+n*size],
		weights: resize(b.small.weights, n), outer: cut(b.outer, b.outers, first, first+n), size: size, perDraw: 1,
	}
	for i := range n {
		b.small.weights[i] = b.draws[first+i].Weight
	}
	return &b.small
}

func (b *batch) outerOf(draw int) []float64 { return cut(b.outer, b.outers, draw, draw+1) }

// cut returns the rows from one up to another of a matrix of the given width.
func cut(matrix []float64, width, from, to int) []float64 {
	return matrix[from*width : to*width : to*width]
}
