package losses

import (
	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A batch computes the draws of a nested objective. The inner samples of many
// draws go through the network together, forward once and backward once.
type batch struct {
	*nested
	runner  *autodiff.Runner
	reducer reducer
	stream  mlmc.Stream

	// These hold the rows that are in the network.
	inputs, label, outputs []float64
	keys                   []uint64 // for dropout; else nil
	// These hold all rows of the draws in hand, and outer a row for each draw.
	outcomes, slopes, cotangents, outer []float64
}

// The branches of a draw's key.
const (
	keyOfOuter = iota
	keyOfDropout
	keyOfBlocks // and onwards
)

// blockRows is the number of inner samples that share a stream. A large draw can
// be cut between any two blocks.
const blockRows = 16

func (n *nested) newBatch() (*batch, error) {
	runner, err := n.program.NewRunner()
	if err != nil {
		return nil, err
	}
	r, err := n.reducer.start(n.width(), n.outers)
	return &batch{nested: n, runner: runner, reducer: r}, err
}

func (b *batch) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, err error) {
	b.runner.Load(x[:b.program.Dim()])
	for len(draws) > 0 {
		n, rows := together(draws, b.program.Capacity(), func(d *mlmc.Draw) int { return b.rows(d.Level) })
		part, err := b.pass(draws[:n], rows, grad != nil)
		if err != nil {
			return 0, err
		}
		loss, draws = loss+part, draws[n:]
	}
	if grad != nil {
		b.runner.AddGradient(grad[:b.program.Dim()], b.unit)
	}
	return b.unit * loss, nil
}

// pass computes draws that fit into the network together, or one that does not.
// That one goes through in pieces, and again for the backward pass.
func (b *batch) pass(draws []mlmc.Draw, rows int, backward bool) (loss float64, err error) {
	b.begin(draws, rows)
	piece := rows
	if capacity := b.program.Capacity(); rows > capacity {
		piece = max(1, capacity/blockRows) * blockRows
	}
	for from := 0; from < rows; from += piece {
		if err := b.forward(draws, from, min(rows, from+piece)); err != nil {
			return 0, err
		}
	}
	width, at := b.width(), 0
	for i := range draws {
		end := at + b.rows(draws[i].Level)*width
		part, err := reduceDraw(b.reducer, set{b.outcomes[at:end], b.cotangents[at:end], b.outerOf(i)}, &draws[i])
		if err != nil {
			return 0, err
		}
		loss, at = loss+part, end
	}
	for from := 0; backward && from < rows && err == nil; from += piece {
		to := min(rows, from+piece)
		if piece < rows {
			err = b.forward(draws, from, to)
		}
		if err == nil {
			err = b.backward(from, to)
		}
	}
	return loss, err
}

// begin makes room for the draws, and draws their outer samples.
func (b *batch) begin(draws []mlmc.Draw, rows int) {
	b.outcomes, b.cotangents = resize(b.outcomes, rows*b.width()), resize(b.cotangents, rows*b.width())
	clear(b.cotangents)
	b.outer = resize(b.outer, len(draws)*b.outers)
	for i := 0; i < len(draws) && b.outers > 0; i++ {
		b.stream = draws[i].Key.Child(keyOfOuter).Stream()
		b.drawOuter(b.outerOf(i), &b.stream)
	}
}

func (b *batch) outerOf(draw int) []float64 { return cut(b.outer, b.outers, draw, draw+1) }

// cut returns the rows from one up to another of a matrix of the given width.
func cut(matrix []float64, width, from, to int) []float64 {
	return matrix[from*width : to*width : to*width]
}

// rowsOf returns some of the rows in the network, which belong to one draw.
func (b *batch) rowsOf(draw, from, to int) Row {
	return Row{Outer: b.outerOf(draw), Input: cut(b.inputs, b.program.Inputs(), from, to), Label: cut(b.label, b.labels, from, to)}
}

// forward computes the outcomes of the rows from one up to another: all rows of
// several draws, or some of a single one.
func (b *batch) forward(draws []mlmc.Draw, from, to int) error {
	n, outputs := to-from, b.program.Outputs()
	b.inputs, b.label = resize(b.inputs, n*b.program.Inputs()), resize(b.label, n*b.labels)
	if b.program.Random() {
		b.keys = resize(b.keys, n)
	}
	for i, at := 0, 0; at < n; i++ {
		end := min(n, at+b.rows(draws[i].Level))
		b.fill(draws[i].Key, i, from, at, end)
		at = end
	}
	if b.outcome == nil {
		return b.runner.Forward(cut(b.outcomes, outputs, from, to), b.inputs, b.keys)
	}
	b.outputs, b.slopes = resize(b.outputs, n*outputs), resize(b.slopes, n*outputs)
	if err := b.runner.Forward(b.outputs, b.inputs, b.keys); err != nil {
		return err
	}
	for i, at := 0, 0; at < n; i++ {
		end := min(n, at+b.rows(draws[i].Level))
		b.outcome(b.outcomes[from+at:from+end], cut(b.slopes, outputs, at, end), cut(b.outputs, outputs, at, end), b.rowsOf(i, at, end))
		at = end
	}
	return nil
}

// fill draws the network's rows from at up to end, which are the inner samples
// of a draw from its first-th on.
func (b *batch) fill(key mlmc.Key, draw, first, at, end int) {
	for row, block := at, first/blockRows; row < end; row, block = row+blockRows, block+1 {
		b.stream = key.Child(keyOfBlocks + uint64(block)).Stream()
		b.drawInner(b.rowsOf(draw, row, min(end, row+blockRows)), &b.stream)
	}
	for row := at; row < end && b.keys != nil; row++ {
		b.keys[row] = uint64(key.Child(keyOfDropout).Child(uint64(first + row - at)))
	}
}

// backward pulls the cotangents of the rows in the network back to the parameters.
func (b *batch) backward(from, to int) error {
	outputs := b.program.Outputs()
	if b.outcome == nil {
		return b.runner.Backward(cut(b.cotangents, outputs, from, to))
	}
	for row, c := range b.cotangents[from:to] {
		for j := row * outputs; j < (row+1)*outputs; j++ {
			b.slopes[j] *= c
		}
	}
	return b.runner.Backward(b.slopes)
}
