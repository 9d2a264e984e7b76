package losses

import (
	"math"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A lane takes its share of the rows through the network. Any worker may run it,
// but it has its own activations and gradient, so the sums never depend on which.
type lane struct {
	*views
	runner *autodiff.Runner
	loaded bool // with the parameters of the call in progress
	err    error

	inputs, outputs []float64
	keys            []uint64 // for dropout; else nil
}

const (
	// Rows are cut in two from twice fewestLaneRows on, and further while a lane
	// has over mostLaneRows. Each lane pays for loading the parameters.
	fewestLaneRows, mostLaneRows = 32, 256
	// pieceRows go through the network at once when nothing is kept.
	pieceRows = 64
	// shortest is the norm below which a projection has no direction. It is then
	// unlike every view, and has no gradient.
	shortest = 1e-12
)

// mostLanes bounds the copies of a large network's weights and gradient.
func (p *Contrastive) mostLanes() int {
	if p.spec.Dim > 1<<21 {
		return 2
	}
	return 8
}

// lanesFor returns a power of two that follows from the rows and the network alone.
func (p *Contrastive) lanesFor(rows int) int {
	n := 1
	if rows >= 2*fewestLaneRows || rows > p.program.Capacity() {
		n = 2
	}
	for n < p.mostLanes() && rows > n*mostLaneRows {
		n *= 2
	}
	return n
}

// inLanes has each lane take a step over its rows: over all at once if their
// activations are to be kept, and otherwise piece by piece.
func (v *views) inLanes(keep bool, step func(l *lane, from, to int) error) error {
	rows := len(v.picks)
	n := v.lanesFor(rows)
	piece := max(1, min(pieceRows, v.mostKept/n))
	if keep {
		piece = rows
	}
	for len(v.lanes) < n {
		runner, err := v.program.NewRunner()
		if err != nil {
			return err
		}
		v.lanes = append(v.lanes, &lane{views: v, runner: runner})
	}
	v.parallel.Run(n, func(_, i int) {
		l, end := v.lanes[i], rows*(i+1)/n
		if !l.loaded {
			l.runner.Load(v.params)
		}
		l.loaded, l.err = true, nil
		for from := rows * i / n; from < end && l.err == nil; from += piece {
			l.err = step(l, from, min(end, from+piece))
		}
	})
	for _, l := range v.lanes[:n] {
		if l.err != nil {
			return l.err
		}
	}
	return nil
}

// project makes some views and writes their projections to outputs.
func (l *lane) project(from, to int) error {
	size := l.program.Inputs()
	area := size / len(l.gain)
	l.inputs, l.outputs, l.keys = resize(l.inputs, (to-from)*size), resize(l.outputs, (to-from)*l.pairs.width), l.keys[:0]
	for i, pick := range l.picks[from:to] {
		view := cut(l.inputs, size, i, i+1)
		l.settings.Augmentation.View(view, l.images, pick.image, uint64(pick.key))
		for c, gain := range l.gain {
			channel := cut(view, area, c, c+1)
			kernel.Scale(channel, gain, channel)
			kernel.AddConst(channel, l.lift[c], channel)
		}
		if l.program.Random() {
			l.keys = append(l.keys, uint64(pick.key.Child(keyOfDropout)))
		}
	}
	return l.runner.Forward(l.outputs, l.inputs, l.keys)
}

// forward computes the directions u = z/‖z‖ of some views' projections z.
func (l *lane) forward(from, to int) error {
	if err := l.project(from, to); err != nil {
		return err
	}
	width := l.pairs.width
	for row := from; row < to; row++ {
		z := cut(l.outputs, width, row-from, row-from+1)
		norm := math.Sqrt(kernel.Dot(z, z))
		if l.inverse[row] = 1 / norm; norm < shortest {
			l.inverse[row] = 0
		}
		kernel.Scale(cut(l.directions, width, row, row+1), l.inverse[row], z)
	}
	return nil
}

// backward pulls the cotangents c of the directions back to the projections, as
// (c − (c·u)·u)/‖z‖, and on to the parameters.
func (l *lane) backward(from, to int) error {
	width := l.pairs.width
	for row := from; row < to; row++ {
		c, u := cut(l.cotangents, width, row, row+1), cut(l.directions, width, row, row+1)
		kernel.Axpy(c, -kernel.Dot(c, u), u)
		kernel.Scale(c, l.inverse[row], c)
	}
	return l.runner.Backward(cut(l.cotangents, width, from, to))
}

// replay is backward for rows whose activations were not kept.
func (l *lane) replay(from, to int) error {
	if err := l.project(from, to); err != nil {
		return err
	}
	return l.backward(from, to)
}
