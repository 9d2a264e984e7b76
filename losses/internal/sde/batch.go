package sde

import (
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Version is one of the paths that a key names at a level. All three follow one Brownian motion.
type Version int

const (
	// Fine takes the level's steps.
	Fine Version = iota
	// Twin swaps the noises within each pair of steps. That changes the sign of the Lévy area which
	// Milstein's step leaves out, so the mean of Fine and Twin is close to Coarse even if the noise does not
	// commute (Giles and Szpruch 2014).
	Twin
	// Coarse takes the steps of the level below.
	Coarse
)

// Paths hold what some paths are at the grid's dates, one path after another.
type Paths struct {
	Count int
	// States has the state at each date, and Motion the first Brownian motion.
	States, Motion []float64
}

// A batch is some paths that take each step together.
//
// The backward pass needs the state and the noise of every step. A batch holds those of one piece of the
// steps, and marks the start of each piece so that it can replay the others. Pieces of about √steps
// make both parts of that memory grow as the root.
type batch struct {
	*stepper
	Paths
	level   int // of the steps that are taken
	version Version

	pieceSteps     int
	held           int       // the piece whose states and noises are in memory
	states, noises []float64 // by step
	streams        []mlmc.Stream
	markedStates   []float64     // by piece
	markedStreams  []mlmc.Stream // by piece
}

// fewestPieceSteps keeps a short path in one piece, which needs no replay.
const fewestPieceSteps = 256

// begin sets up the paths of some keys.
func (b *batch) begin(level int, version Version, keys []uint64) {
	if b.level, b.version, b.Count = level, version, len(keys); version == Coarse {
		b.level--
	}
	steps, size := b.Grid.Steps(b.level), b.Dim*b.Count
	b.pieceSteps = min(steps, max(fewestPieceSteps, 2*int(math.Sqrt(float64(steps))/2))) // a pair of steps stays together
	b.states, b.noises = buffer.Resize(b.states, (b.pieceSteps+1)*size), buffer.Resize(b.noises, b.pieceSteps*b.Noises*b.Count)
	b.markedStates, b.markedStreams = buffer.Resize(b.markedStates, b.pieces()*size), buffer.Resize(b.markedStreams, b.pieces()*b.Count)
	b.States, b.Motion = buffer.Resize(b.States, b.Count*b.PathLength()), buffer.Resize(b.Motion, b.Count*len(b.Grid.Dates))
	b.streams = buffer.Resize(b.streams, b.Count)
	for p, key := range keys {
		start := b.States[p*b.PathLength():][:b.Dim]
		b.streams[p], b.Motion[p*len(b.Grid.Dates)] = mlmc.Key(key).Stream(), 0
		b.Start(start, &b.streams[p])
		for i, x := range start {
			b.states[i*b.Count+p] = x
		}
	}
}

func (b *batch) pieces() int { return (b.Grid.Steps(b.level) + b.pieceSteps - 1) / b.pieceSteps }

// bounds returns the first step of a piece, and the number of its steps.
func (b *batch) bounds(piece int) (first, steps int) {
	first = piece * b.pieceSteps
	return first, min(b.pieceSteps, b.Grid.Steps(b.level)-first)
}

// state and noise return those of a step within the piece that is held.
func (b *batch) state(k int) []float64 { return buffer.Row(b.states, b.Dim*b.Count, k) }
func (b *batch) noise(k int) []float64 { return buffer.Row(b.noises, b.Noises*b.Count, k) }

// dateAfter returns the date at which a step ends, if there is one.
func (b *batch) dateAfter(step int) (date int, ok bool) {
	if (step+1)%(1<<b.level) != 0 {
		return 0, false
	}
	return slices.BinarySearch(b.Grid.Dates, (step+1)>>b.level)
}

// solve takes all steps, and fills in the paths.
func (b *batch) solve() error {
	motion := make([]float64, b.Count)
	for piece := range b.pieces() {
		copy(buffer.Row(b.markedStates, b.Dim*b.Count, piece), b.state(0))
		copy(b.markedStreams[piece*b.Count:], b.streams)
		if err := b.solvePiece(piece); err != nil {
			return err
		}
		first, steps := b.bounds(piece)
		for k := range steps {
			for p, dw := range b.noise(k)[:b.Count] {
				motion[p] += dw
			}
			if date, ok := b.dateAfter(first + k); ok {
				b.record(date, b.state(k+1), motion)
			}
		}
		if piece+1 < b.pieces() {
			copy(b.state(0), b.state(steps))
		}
	}
	return nil
}

func (b *batch) record(date int, states, motion []float64) {
	dates := len(b.Grid.Dates)
	for p := range b.Count {
		b.Motion[p*dates+date] = motion[p]
		for i := range b.Dim {
			b.States[(p*dates+date)*b.Dim+i] = states[i*b.Count+p]
		}
	}
}

// solvePiece takes the steps of a piece, from the first of the states and from the streams as they stand.
func (b *batch) solvePiece(piece int) error {
	b.held = piece
	first, steps := b.bounds(piece)
	b.drawNoises(first, steps)
	for k := range steps {
		t, h := b.Grid.step(b.level, first+k)
		if err := b.forward(b.state(k+1), b.state(k), b.noise(k), t, h); err != nil {
			return err
		}
	}
	return nil
}

func (b *batch) drawNoises(first, steps int) {
	swap, parts := 0, 1
	switch b.version {
	case Twin:
		swap = 1
	case Coarse:
		parts = 2
	case Fine:
	}
	clear(b.noises)
	for k := range steps {
		_, h := b.Grid.step(b.level, first+k)
		deviation := math.Sqrt(h / float64(parts))
		for j := range parts * b.Noises {
			dw := buffer.Row(b.noise(k^swap), b.Count, j%b.Noises)
			for p := range dw {
				dw[p] += deviation * b.streams[p].Normal()
			}
		}
	}
}

// pullBack adds to the gradient, given the cotangents of the paths' States.
func (b *batch) pullBack(cotangents []float64) error {
	carried := make([]float64, b.Dim*b.Count)
	for piece := b.pieces() - 1; piece >= 0; piece-- {
		if err := b.hold(piece); err != nil {
			return err
		}
		first, steps := b.bounds(piece)
		for k := steps - 1; k >= 0; k-- {
			if date, ok := b.dateAfter(first + k); ok {
				for p := range b.Count {
					for i, c := range cotangents[p*b.PathLength()+date*b.Dim:][:b.Dim] {
						carried[i*b.Count+p] += c
					}
				}
			}
			t, h := b.Grid.step(b.level, first+k)
			if err := b.backward(carried, b.state(k), b.noise(k), t, h); err != nil {
				return err
			}
		}
	}
	return nil
}

// hold replays a piece, unless it is in memory.
func (b *batch) hold(piece int) error {
	if piece == b.held {
		return nil
	}
	copy(b.state(0), buffer.Row(b.markedStates, b.Dim*b.Count, piece))
	copy(b.streams, b.markedStreams[piece*b.Count:])
	return b.solvePiece(piece)
}
