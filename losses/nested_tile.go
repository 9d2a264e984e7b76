package losses

import (
	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A rowTile holds the rows of a batch that are in the network: all rows of
// several draws, or some of a single one.
type rowTile struct {
	runner                         *autodiff.Runner
	stream                         mlmc.Stream
	inputs, label, outputs, slopes []float64
	keys                           []uint64 // for dropout; else nil
}

// blockRows is the number of inner samples that share a stream. A large draw can
// be cut between any two blocks.
const blockRows = 16

func (n *nested) newTile() (*rowTile, error) {
	runner, err := n.program.NewRunner()
	return &rowTile{runner: runner}, err
}

// rowsOf returns some of the tile's rows, which belong to one draw.
func (t *rowTile) rowsOf(b *batch, draw, from, to int) Row {
	return Row{Outer: b.outerOf(draw), Input: cut(t.inputs, b.program.Inputs(), from, to), Label: cut(t.label, b.labels, from, to)}
}

// forward computes the outcomes of b's rows from one up to another.
func (t *rowTile) forward(b *batch, from, to int) error {
	n, outputs := to-from, b.program.Outputs()
	t.inputs, t.label = resize(t.inputs, n*b.program.Inputs()), resize(t.label, n*b.labels)
	if b.program.Random() {
		t.keys = resize(t.keys, n)
	}
	for i, at := 0, 0; at < n; i++ {
		end := min(n, at+b.rows(b.draws[i].Level))
		t.fill(b, i, from, at, end)
		at = end
	}
	if b.outcome == nil {
		return t.runner.Forward(cut(b.outcomes, outputs, from, to), t.inputs, t.keys)
	}
	t.outputs, t.slopes = resize(t.outputs, n*outputs), resize(t.slopes, n*outputs)
	if err := t.runner.Forward(t.outputs, t.inputs, t.keys); err != nil {
		return err
	}
	for i, at := 0, 0; at < n; i++ {
		end := min(n, at+b.rows(b.draws[i].Level))
		b.outcome(b.outcomes[from+at:from+end], cut(t.slopes, outputs, at, end), cut(t.outputs, outputs, at, end), t.rowsOf(b, i, at, end))
		at = end
	}
	return nil
}

// fill draws the tile's rows from at up to end, which are the inner samples of a
// draw from its first-th on.
func (t *rowTile) fill(b *batch, draw, first, at, end int) {
	key := b.draws[draw].Key
	for row, block := at, first/blockRows; row < end; row, block = row+blockRows, block+1 {
		t.stream = key.Child(keyOfBlocks + uint64(block)).Stream()
		b.drawInner(t.rowsOf(b, draw, row, min(end, row+blockRows)), &t.stream)
	}
	for row := at; row < end && t.keys != nil; row++ {
		t.keys[row] = uint64(key.Child(keyOfDropout).Child(uint64(first + row - at)))
	}
}

// backward pulls the cotangents of the tile's rows back to the parameters.
func (t *rowTile) backward(b *batch, from, to int) error {
	outputs := b.program.Outputs()
	if b.outcome == nil {
		return t.runner.Backward(cut(b.cotangents, outputs, from, to))
	}
	if outputs == 1 {
		kernel.Mul(t.slopes, t.slopes, b.cotangents[from:to])
		return t.runner.Backward(t.slopes)
	}
	for row, c := range b.cotangents[from:to] {
		for j := row * outputs; j < (row+1)*outputs; j++ {
			t.slopes[j] *= c
		}
	}
	return t.runner.Backward(t.slopes)
}
