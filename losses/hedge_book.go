package losses

import (
	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A book computes the draws of a hedging problem. A price's path does not depend on
// the network, so all steps of all paths are rows of one batch.
type book struct {
	*Hedge
	runner *autodiff.Runner

	// For each row in the network: its time and price, what one share gains, and
	// the network's input and output.
	times, prices, gains []float64
	inputs               []float64
	ratios, slopes       []float64
	increments           []float64 // of the Brownian motion, on one path

	// These have a place for the fine and for the coarse path of each draw. Accounts
	// hold payoff − gain − price, and later the loss's derivative with respect to the gain.
	legs     []leg
	accounts []float64

	long longDraw
}

// A leg is the run of rows that belong to one path.
type leg struct{ from, to int }

func (h *Hedge) newBook() (sampler, error) { return h.openBook() }

func (h *Hedge) openBook() (*book, error) {
	runner, err := h.program.NewRunner()
	return &book{Hedge: h, runner: runner}, err
}

// room returns the most rows that go through the network together.
func (h *Hedge) room() int { return min(splitRows, h.program.Capacity()) }

func (b *book) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, err error) {
	last := len(x) - 1
	b.runner.Load(x[:last])
	var priceSlope float64
	for len(draws) > 0 {
		n, rows := together(draws, b.room(), func(d *mlmc.Draw) int { return b.rows(d.Level, d.Coupled) })
		b.accounts = resize(b.accounts, 2*n)
		kernel.Fill(b.accounts, -b.unit*x[last])
		var part float64
		if rows > b.room() {
			part, err = b.passInPieces(grad, x[:last], draws[0])
		} else {
			part, err = b.pass(draws[:n], rows, grad != nil)
		}
		if err != nil {
			return 0, err
		}
		loss, priceSlope, draws = loss+part, priceSlope+kernel.Sum(b.accounts), draws[n:]
	}
	if grad != nil {
		b.runner.AddGradient(grad[:last], b.unit*b.unit)
		grad[last] += b.unit * priceSlope
	}
	return loss, nil
}

// pass computes draws that fit into the network together.
func (b *book) pass(draws []mlmc.Draw, rows int, backward bool) (float64, error) {
	b.setRows(rows)
	b.legs = b.legs[:0]
	at := 0
	for i := range draws {
		d := &draws[i]
		steps, stream := b.settings.Steps<<d.Level, d.Key.Stream()
		p := b.newPath(steps)
		b.drawIncrements(&stream, steps, p.root)
		for side := range 2 {
			from := at
			if side == 1 && d.Coupled {
				p = b.newPath(steps / 2)
				b.coarsen()
			}
			if side == 0 || d.Coupled {
				at = b.follow(&p, at)
				b.accounts[2*i+side] += b.claim.Pays(p.price)
			}
			b.legs = append(b.legs, leg{from, at})
		}
	}
	if err := b.forward(); err != nil {
		return 0, err
	}
	for i, l := range b.legs {
		b.accounts[i] -= kernel.Dot(b.gains[l.from:l.to], b.ratios[l.from:l.to])
	}
	loss := b.settle(draws)
	if !backward {
		return loss, nil
	}
	kernel.Mul(b.slopes, b.slopes, b.gains)
	for i, l := range b.legs { // in units that suit float32
		kernel.Scale(b.slopes[l.from:l.to], b.accounts[i]/(b.unit*b.unit), b.slopes[l.from:l.to])
	}
	return loss, b.runner.Backward(b.slopes)
}

func (h *Hedge) newPath(steps int) path { return newPath(h.settings.Spot, h.settings.Maturity, steps) }

func (b *book) setRows(n int) {
	b.times, b.prices, b.gains = resize(b.times, n), resize(b.prices, n), resize(b.gains, n)
}

func (b *book) drawIncrements(s *mlmc.Stream, n int, deviation float64) {
	b.increments = resize(b.increments, n)
	s.Normals(b.increments)
	kernel.Scale(b.increments, deviation, b.increments)
}

// coarsen adds the increments in pairs.
func (b *book) coarsen() {
	fine := b.increments
	b.increments = fine[:len(fine)/2]
	for i := range b.increments {
		b.increments[i] = fine[2*i] + fine[2*i+1]
	}
}

// follow moves a path by each increment. It records the rows from the given one on,
// and returns where they end.
func (b *book) follow(p *path, row int) (end int) {
	times, prices, gains, per := b.times[row:], b.prices[row:], b.gains[row:], b.rowsOfStep()
	end = row + per*len(b.increments)
	if g, ok := b.settings.Process.(GBM); ok && b.settings.Solver == Milstein {
		g.follow(p, times, prices, gains, b.increments)
		return end
	}
	for i, dw := range b.increments {
		m, at := p.step(&b.sde, b.settings.Solver, dw), i*per
		times[at], prices[at], gains[at] = m.t, m.from, m.change-m.curve
		if per == 2 {
			times[at+1], prices[at+1], gains[at+1] = m.t, m.probe, m.curve
		}
	}
	return end
}

// forward computes the rows' hedge ratios.
func (b *book) forward() error {
	n := len(b.times)
	b.inputs, b.ratios, b.slopes = resize(b.inputs, 2*n), resize(b.ratios, n), resize(b.slopes, n)
	b.frame.inputs(b.inputs, b.times, b.prices, b.slopes)
	if err := b.runner.Forward(b.ratios, b.inputs, nil); err != nil {
		return err
	}
	b.frame.ratios(b.ratios, b.slopes)
	return nil
}

// settle returns the draws' weighted loss, and turns each account into that
// loss's derivative with respect to the path's gain.
func (b *book) settle(draws []mlmc.Draw) (loss float64) {
	for i, d := range draws {
		fine, coarse := b.accounts[2*i], b.accounts[2*i+1]
		if !d.Coupled {
			coarse = 0
		}
		loss += d.Weight * (fine*fine - coarse*coarse)
		b.accounts[2*i], b.accounts[2*i+1] = -2*d.Weight*fine, 2*d.Weight*coarse
	}
	return loss
}
