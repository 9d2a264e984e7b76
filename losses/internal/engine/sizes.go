package engine

// The sizes in this file fix the cost of a draw and the order of additions. They follow
// from the network alone, never from the processor or the number of workers.

// BlockRows is the finest cut of a draw that is not sharded: each of its pieces begins at a
// multiple of it.
const BlockRows = 16

// PieceRows is the size of the pieces of a large draw, if the network can keep that many rows.
const PieceRows = 2048

const (
	// Rows are cut in two from twice fewestShardRows on, and further while a shard has over
	// mostShardRows. Each shard pays for loading the parameters.
	fewestShardRows, mostShardRows = 32, 256
	// shardPieceRows of a shard go through the network at once, when they are not kept.
	shardPieceRows = 64
)

// keptRows returns the most rows whose activations are kept for the backward pass.
func (p *Problem) keptRows() int {
	switch {
	case p.Sharded: // however many shards share them
		return 2 * p.Program.Capacity()
	case p.Shape.onePath(): // a longer path costs no more in pieces, which workers can share
		return p.pieceRows()
	}
	return p.Program.Capacity()
}

func (p *Problem) pieceRows() int {
	return max(1, min(PieceRows, p.Program.Capacity())/BlockRows) * BlockRows
}

// shards returns the number of shards for some rows. It is a power of two.
func (p *Problem) shards(rows int) int {
	if !p.Sharded || rows < 2*fewestShardRows && rows <= p.Program.Capacity() {
		return 1
	}
	n := 2
	// Each shard holds a copy of the weights and of the gradient, so a large network has two.
	for n < 8 && rows > n*mostShardRows && p.Program.Dim() <= 1<<21 {
		n *= 2
	}
	return n
}

// cut returns how rows that are not kept are shared out: the rows of one worker's task, and
// how many of those go through the network at once.
func (p *Problem) cut(rows int) (task, piece int) {
	if !p.Sharded {
		return p.pieceRows(), p.pieceRows()
	}
	n := p.shards(rows)
	return (rows + n - 1) / n, max(1, min(shardPieceRows, p.keptRows()/n))
}
