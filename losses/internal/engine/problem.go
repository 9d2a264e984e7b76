// Package engine computes the draws of every objective that has a network. A draw goes
// through five stages:
//
//	sample → evaluate → score → reduce → pull back
//
// A [Problem] supplies a [Sampler], which makes the network's input rows from a draw's key,
// a score for each row's outputs, and a reducer, which turns the scores into a loss. An
// [Executor] does the rest: it evaluates the network, pulls the loss's derivatives back to
// the parameters, and decides which rows go through the network together.
//
// How rows are grouped follows from the draws and the network alone, and partial sums are
// added in a fixed order. The number of workers therefore never changes a bit.
package engine

import (
	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A Problem is the stages of an objective, and the sizes of its draws. It must not be
// changed once it has an executor.
type Problem struct {
	Program *autodiff.Program
	// Sparse, if it is set, runs in the place of Program. A row's one input is then its number
	// in the table.
	Sparse *Sparse
	// Recurrence, if it is set, stands between the rows and Program. There is then no Score.
	Recurrence *Recurrence
	Shape      Shape
	// Outers is the length of a draw's outer sample. Labels is the number of values for
	// each row that the sampler leaves in a tile for Score.
	Outers, Labels int

	// NewSampler and NewReducer are called once for each executor.
	NewSampler func() Sampler
	NewReducer func() (reducers.Reducer, error)
	// Score fills a tile's Scores and Slopes from its Outputs. If it is nil, the reducer
	// sees the outputs themselves, and each sample must be a single row.
	Score func(t *Tile) error
	// Scaling, if it is set, stands between the stages and the network as it does in a model:
	// the sampler's inputs, and the outputs that the others see, are in the data's units.
	Scaling *models.Scaling
	// Weighted says that the sampler gives each row the logarithm of an importance weight. Each
	// sample must then be a single row.
	Weighted bool
	// Unit multiplies the loss and the gradient. It lets the stages work at a scale of
	// about 1, which suits float32.
	Unit float64

	// Sharded says that a step has too few draws to keep the workers busy. The rows of a
	// call are then cut into shards, which the workers share.
	Sharded bool
	// ShardRows, if set, is the least shard of a draw that is alone in its pass. It lets the workers
	// share a step that is one draw, in a problem that is not sharded.
	ShardRows int

	// All executors share the idle tiles, so that a worker who helps many others needs one
	// tile, and not one for each of them.
	idle buffer.Idle[*Tile]
}

// A Sampler makes the rows of draws.
type Sampler interface {
	// Begin makes what all rows of a draw have in common, for each of some draws. It returns
	// their outer samples, one after another.
	Begin(draws []mlmc.Draw) (outer []float64)
	// Sample fills a tile's Inputs, Labels, LogWeights and Keys, for the draws of the last Begin. A row
	// must not depend on the tile that it is in. Several tiles may be sampled at once.
	Sample(t *Tile)
}

// A Guide is a sampler that looks at the network before it makes a draw's rows.
type Guide interface {
	// Aim follows each Begin. It gets the network's parameters, and then the reducer's.
	Aim(x []float64) error
}

// A Shape says how many rows a draw has. A draw is made of samples, and a sample of rows.
// The reducer sees one outcome for each sample: the sum of its rows' scores.
type Shape struct {
	// Samples is the number of samples at level 0, and Rows the number of rows in each.
	Samples, Rows int
	// MoreSamples says that each level doubles the samples. A coupled draw then compares
	// all of its samples with each half of them.
	MoreSamples bool
	// FinerSamples says that each level doubles the rows of a sample, as it does the steps
	// of a path. A coupled draw then has a coarse copy of every sample, with half the rows.
	FinerSamples bool
	// FinerSteps says that a sample is one row, and that each level doubles the steps of its
	// [Recurrence]. A coupled draw then has a coarse copy of every row, with half the steps.
	FinerSteps bool
	// Twins gives a coupled draw with FinerSteps a second fine copy of every row, after all the
	// first ones. The draw's fine loss is the mean of the two sets' losses.
	Twins bool
}

// At returns the number of samples at a level, and the rows of each fine one.
func (s Shape) At(level int) (samples, rows int) {
	samples, rows = s.Samples, s.Rows
	if s.MoreSamples {
		samples <<= level
	}
	if s.FinerSamples {
		rows <<= level
	}
	return samples, rows
}

// parts returns the rows of a draw's fine samples, and of the coarse ones that follow them.
func (s Shape) parts(level int, coupled bool) (fine, coarse int) {
	samples, rows := s.At(level)
	switch {
	case coupled && s.FinerSamples:
		return samples * rows, samples * rows / 2
	case coupled && s.Twins:
		return 2 * samples, samples
	case coupled && s.FinerSteps:
		return samples, samples
	}
	return samples * rows, 0
}

func (s Shape) rows(level int, coupled bool) int {
	fine, coarse := s.parts(level, coupled)
	return fine + coarse
}

// rowIsSample reports whether the scores are the outcomes already.
func (s Shape) rowIsSample() bool { return s.Rows == 1 && !s.FinerSamples }

// hasCoarse reports whether a coupled draw has samples of its own for the level below.
func (s Shape) hasCoarse() bool { return s.FinerSamples || s.FinerSteps }

// onePath reports whether every draw is a single sample that grows with the level.
func (s Shape) onePath() bool { return s.Samples == 1 && s.FinerSamples && !s.MoreSamples }

// Width returns the number of values in an outcome.
func (p *Problem) Width() int {
	switch {
	case p.Recurrence != nil:
		return p.Recurrence.Outputs
	case p.Score != nil:
		return 1
	}
	return p.Program.Outputs()
}

// Cost returns the rows that a draw sends through the network. They count twice if they are
// too many to keep, and so are evaluated again for the backward pass. Sparse rows count
// as dense ones would, so that a run does not depend on how its table is stored.
func (p *Problem) Cost(level int, coupled bool) int64 {
	fine, coarse := p.Shape.parts(level, coupled)
	cost := int64(fine+coarse) * int64(p.steps())
	if p.Shape.FinerSteps {
		cost = (int64(2*fine+coarse) * int64(p.steps()) << level) / 2
	}
	if fine+coarse > p.keptBy(p.Program) && !p.Shape.onePath() {
		cost *= 2
	}
	return cost
}

// The sizes below fix the cost of a draw and the order of additions. They follow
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
	// keptPaths are kept by a recurrence with FinerSteps. It holds only some states of each, and no activations.
	keptPaths = 1024
)

// keptRows returns the most rows whose activations are kept for the backward pass.
func (p *Problem) keptRows() int { return p.keptBy(p.running()) }

func (p *Problem) keptBy(program *autodiff.Program) int {
	switch {
	case p.Sharded: // however many shards share them
		return 2 * program.Capacity()
	case p.Shape.onePath(): // a longer path costs no more in pieces, which workers can share
		return p.pieceRows()
	case p.Shape.FinerSteps:
		return keptPaths
	case p.Recurrence != nil: // in up to eight shards
		return max(BlockRows, 2*program.Capacity()/p.steps())
	}
	return program.Capacity()
}

func (p *Problem) pieceRows() int {
	if p.Shape.FinerSteps {
		return keptPaths / 4
	}
	return max(1, min(PieceRows, p.running().Capacity()/p.steps())/BlockRows) * BlockRows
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

// shardsOfDraw is shards for a draw that is alone in its pass. Its shards are whole blocks.
func (p *Problem) shardsOfDraw(rows int) int {
	n := 1
	for p.ShardRows > 0 && n < 8 && rows >= 2*n*p.ShardRows && rows%(2*n*BlockRows) == 0 && (n == 1 || p.Program.Dim() <= 1<<21) {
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
