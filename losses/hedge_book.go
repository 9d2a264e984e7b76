package losses

import (
	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A book computes the draws of a hedging problem.
//
// A price's path does not depend on the network, so all steps of all paths are
// rows of one batch. The gain is a weighted sum of the rows' hedge ratios, so a
// draw too large for the network is streamed through it twice, in constant memory.
type book struct {
	*Hedge
	runner *autodiff.Runner

	// For each row in the network: its time and price, what one share gains, and
	// the network's input and output.
	times, prices, gains []float64
	inputs               []float64
	ratios, slopes       []float64
	legs                 []leg
	increments           []float64 // of the Brownian motion, on one leg

	// accounts hold payoff − gain − price, for the fine and the coarse path of each
	// draw, and later the loss's derivative with respect to the gain.
	accounts []float64
}

// A leg is a run of rows that belong to one path.
type leg struct{ from, to, account int }

func (h *Hedge) newBook() (sampler, error) {
	runner, err := h.program.NewRunner()
	return &book{Hedge: h, runner: runner}, err
}

func (b *book) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, err error) {
	last := len(x) - 1
	b.runner.Load(x[:last])
	var priceSlope float64
	for len(draws) > 0 {
		n, rows := together(draws, b.program.Capacity(), func(d *mlmc.Draw) int { return b.rows(d.Level, d.Coupled) })
		b.accounts = resize(b.accounts, 2*n)
		kernel.Fill(b.accounts, -b.unit*x[last])
		if err := b.sweep(draws[:n], true, b.collect); err != nil {
			return 0, err
		}
		loss += b.settle(draws[:n])
		priceSlope += kernel.Sum(b.accounts)
		switch {
		case grad == nil:
		case rows > b.program.Capacity():
			err = b.sweep(draws[:n], false, b.pullBack)
		default: // the rows are still in the network
			err = b.pullBack()
		}
		if err != nil {
			return 0, err
		}
		draws = draws[n:]
	}
	if grad != nil {
		b.runner.AddGradient(grad[:last], b.unit*b.unit)
		grad[last] += b.unit * priceSlope
	}
	return loss, nil
}

// sweep simulates the draws, and calls use after each forward pass. The first
// sweep also credits the payoffs.
func (b *book) sweep(draws []mlmc.Draw, first bool, use func() error) error {
	b.clearRows()
	for i, d := range draws {
		steps := b.settings.Steps << d.Level
		w := walk{stream: d.Key.Stream(), coupled: d.Coupled, left: steps}
		w.fine = newPath(b.settings.Spot, b.settings.Maturity, steps)
		w.coarse = newPath(b.settings.Spot, b.settings.Maturity, max(1, steps/2))
		for b.advance(&w, 2*i); w.left > 0; b.advance(&w, 2*i) {
			if err := b.forward(use); err != nil {
				return err
			}
			b.clearRows()
		}
		if first {
			b.accounts[2*i] += b.claim.Pays(w.fine.price)
			b.accounts[2*i+1] += b.claim.Pays(w.coarse.price)
		}
	}
	return b.forward(use)
}

func (b *book) clearRows() {
	b.times, b.prices, b.gains, b.legs = b.times[:0], b.prices[:0], b.gains[:0], b.legs[:0]
}

// advance adds as many steps of a walk as the network has room for.
func (b *book) advance(w *walk, account int) {
	per, at := b.rowsOfStep(), len(b.times)
	room := max(b.program.Capacity()-at, 3*per) / per
	fine, coarse := min(w.left, room), 0
	if w.coupled {
		coarse = min(w.left/2, room/3)
		fine = 2 * coarse
	}
	middle, end := at+fine*per, at+(fine+coarse)*per
	b.times, b.prices, b.gains = extend(b.times, end), extend(b.prices, end), extend(b.gains, end)
	b.legs = append(b.legs, leg{at, middle, account}, leg{middle, end, account + 1})

	b.increments = resize(b.increments, fine)
	w.stream.Normals(b.increments)
	kernel.Scale(b.increments, w.fine.root, b.increments)
	b.follow(&w.fine, at, b.increments)
	for i := range coarse {
		b.increments[i] = b.increments[2*i] + b.increments[2*i+1]
	}
	b.follow(&w.coarse, middle, b.increments[:coarse])
	w.left -= fine
}

// extend returns v with length n and its content kept.
func extend(v []float64, n int) []float64 {
	if n > cap(v) {
		return append(v, make([]float64, n-len(v))...)
	}
	return v[:n]
}

// follow moves a path by each increment, and records its rows from the given one on.
func (b *book) follow(p *path, row int, increments []float64) {
	times, prices, gains := b.times[row:], b.prices[row:], b.gains[row:]
	if g, ok := b.settings.Process.(GBM); ok && b.settings.Solver == Milstein {
		g.follow(p, times, prices, gains, increments)
		return
	}
	per := b.rowsOfStep()
	for i, dw := range increments {
		m, at := p.step(&b.sde, b.settings.Solver, dw), i*per
		times[at], prices[at], gains[at] = m.t, m.from, m.change-m.curve
		if per == 2 {
			times[at+1], prices[at+1], gains[at+1] = m.t, m.probe, m.curve
		}
	}
}

// forward computes the rows' hedge ratios, and then calls use.
func (b *book) forward(use func() error) error {
	n := len(b.times)
	b.inputs, b.ratios, b.slopes = resize(b.inputs, 2*n), resize(b.ratios, n), resize(b.slopes, n)
	b.frame.inputs(b.inputs, b.times, b.prices, b.slopes)
	if err := b.runner.Forward(b.ratios, b.inputs, nil); err != nil {
		return err
	}
	b.frame.ratios(b.ratios, b.slopes)
	return use()
}

// collect takes the rows' gains off their accounts.
func (b *book) collect() error {
	for _, l := range b.legs {
		b.accounts[l.account] -= kernel.Dot(b.gains[l.from:l.to], b.ratios[l.from:l.to])
	}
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

// pullBack adds the rows' gradient, in units that suit float32.
func (b *book) pullBack() error {
	kernel.Mul(b.slopes, b.slopes, b.gains)
	for _, l := range b.legs {
		kernel.Scale(b.slopes[l.from:l.to], b.accounts[l.account]/(b.unit*b.unit), b.slopes[l.from:l.to])
	}
	return b.runner.Backward(b.slopes)
}
