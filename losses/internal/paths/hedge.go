package paths

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Hedge is the stages that sample and score a hedging problem. A sample is a path, and its
// outcome is what the seller of the option is left to pay, (payoff − gain)/Unit.
//
// A price's path does not depend on the network, so the steps of all paths are independent
// rows. A tile's Labels hold the rows' gains of one share, and after those their payoffs,
// which are 0 but for the last row of a path.
type Hedge struct {
	Process  Process
	Milstein bool
	Spot     float64
	Payoff   func(price float64) float64
	Frame    Frame
	Unit     float64 // of money
	Shape    engine.Shape
}

// HedgeLabels is the number of a hedge's labels for each row.
const HedgeLabels = 2

// RowsOfStep returns the rows that one step of one path sends through the network.
func (h *Hedge) RowsOfStep() int {
	if h.Milstein {
		return 2
	}
	return 1
}

// Score gives each row its payoff less its gain.
func (h *Hedge) Score(t *engine.Tile) error {
	gains, payoffs := t.Labels[:len(t.Outputs)], t.Labels[len(t.Outputs):]
	h.Frame.Ratios(t.Outputs, t.Slopes)
	kernel.Scale(gains, -1/h.Unit, gains)
	kernel.Mul(t.Slopes, t.Slopes, gains)
	kernel.Mul(t.Scores, t.Outputs, gains)
	kernel.Add(t.Scores, t.Scores, payoffs)
	return nil
}

// New returns a sampler with scratch space of its own.
func (h *Hedge) New() engine.Sampler { return &hedgeSampler{Hedge: h} }

type hedgeSampler struct {
	*Hedge
	draws []mlmc.Draw
	// bookmarks hold the state of long paths at regular steps, so that a piece can begin in
	// the middle of one.
	bookmarks map[cursor]randomPath
	scratch   []float64
}

// A cursor is a step of one of the paths of the draws in hand.
type cursor struct {
	draw, path, step int
	coarse           bool
}

// A randomPath is a path with the source of its increments.
type randomPath struct {
	path
	stream mlmc.Stream
}

// steps returns the number of steps of the path that a cursor is on.
func (h *hedgeSampler) steps(at cursor) int {
	_, rows := h.Shape.At(h.draws[at.draw].Level)
	if at.coarse {
		rows /= 2
	}
	return rows / h.RowsOfStep()
}

// Begin walks along each path that is longer than a piece, and leaves bookmarks.
func (h *hedgeSampler) Begin(draws []mlmc.Draw) []float64 {
	h.draws = draws
	clear(h.bookmarks)
	for i := range draws {
		paths, rows := h.Shape.At(draws[i].Level)
		for path := 0; path < paths && rows > engine.PieceRows; path++ {
			h.leaveBookmarks(cursor{draw: i, path: path})
			if draws[i].Coupled && h.Shape.FinerSamples {
				h.leaveBookmarks(cursor{draw: i, path: path, coarse: true})
			}
		}
	}
	return nil
}

func (h *hedgeSampler) leaveBookmarks(at cursor) {
	const n = engine.PieceRows
	if h.bookmarks == nil {
		h.bookmarks, h.scratch = map[cursor]randomPath{}, make([]float64, 5*n)
	}
	w, every := h.start(at), n/h.RowsOfStep()
	for at.step = every; at.step < h.steps(at); at.step += every {
		h.advance(&w, at.coarse, every, hedgeRows{h.scratch[:n], h.scratch[n : 2*n], h.scratch[2*n : 3*n]}, h.scratch[3*n:])
		h.bookmarks[at] = w
	}
}

// start returns the beginning of the path that a cursor is on. A coarse path has the stream
// of its fine one.
func (h *hedgeSampler) start(at cursor) randomPath {
	key := h.draws[at.draw].Key
	if at.path > 0 {
		key = key.Child(uint64(at.path))
	}
	return randomPath{newPath(h.Spot, h.Frame.Maturity/float64(h.steps(at))), key.Stream()}
}

// advance takes some steps, and writes their rows. The increments of a coarse path are the
// sums of pairs of fine ones, so scratch needs room for two in each step.
func (h *hedgeSampler) advance(w *randomPath, coarse bool, steps int, rows hedgeRows, scratch []float64) {
	increments := scratch[:steps]
	if coarse {
		w.stream.Normals(scratch[:2*steps])
		for i := range increments {
			increments[i] = (scratch[2*i] + scratch[2*i+1]) / math.Sqrt2
		}
	} else {
		w.stream.Normals(increments)
	}
	kernel.Scale(increments, w.root, increments)
	w.follow(&h.Process, h.Milstein, increments, rows)
}

// write writes the rows of some steps from a cursor on, and returns the price after them.
func (h *hedgeSampler) write(at cursor, steps int, rows hedgeRows, scratch []float64) float64 {
	w, skip := h.start(at), at.step%(engine.PieceRows/h.RowsOfStep())
	if at.step -= skip; at.step > 0 {
		w = h.bookmarks[at]
	}
	for ; skip > 0; skip -= steps { // these rows are overwritten
		h.advance(&w, at.coarse, min(skip, steps), rows, scratch)
	}
	h.advance(&w, at.coarse, steps, rows, scratch)
	return w.price
}

func (h *hedgeSampler) Sample(t *engine.Tile) {
	n, perStep := len(t.Labels)/HedgeLabels, h.RowsOfStep()
	t.Scratch = buffer.Resize(t.Scratch, 4*n)
	rows, payoffs, scratch := hedgeRows{t.Scratch[:n], t.Scratch[n : 2*n], t.Labels[:n]}, t.Labels[n:], t.Scratch[2*n:]
	clear(payoffs)
	for _, s := range t.Spans {
		at := cursor{draw: s.Draw, coarse: s.Coarse}
		length := h.steps(at)
		at.path, at.step = s.First/perStep/length, s.First/perStep%length
		for row := s.From; row < s.To; at.path, at.step = at.path+1, 0 {
			steps := min(length-at.step, (s.To-row)/perStep)
			price := h.write(at, steps, rows.from(row), scratch)
			if row += steps * perStep; at.step+steps == length {
				payoffs[row-1] = h.Payoff(price) / h.Unit
			}
		}
	}
	h.Frame.Inputs(t.Inputs, rows.times, rows.prices, scratch[:n])
}
