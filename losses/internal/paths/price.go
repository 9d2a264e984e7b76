// Package paths simulates what moves in time: prices, the hedges along them, and queues.
// What a key gives here is part of the checkpoint format.
package paths

import "math"

// A Process is the law of a price, dS = Drift(t, S)·dt + Diffusion(t, S)·dW.
type Process struct {
	Drift, Diffusion func(t, s float64) float64
	// Geometric is set if both are in proportion to the price, which allows faster steps.
	Geometric *Geometric
}

// Geometric is geometric Brownian motion, dS = Mu·S·dt + Sigma·S·dW.
type Geometric struct{ Mu, Sigma float64 }

// Next returns the price a time dt later, for the Brownian increment dw. It is exact for a
// geometric process, and otherwise takes one of Milstein's steps.
func (p *Process) Next(t, price, dt, dw float64) float64 {
	if g := p.Geometric; g != nil {
		return price * math.Exp((g.Mu-g.Sigma*g.Sigma/2)*dt+g.Sigma*dw)
	}
	at := newPath(price, dt)
	at.t = t
	at.step(p, true, dw)
	return at.price
}

// A path is a price that moves in equal steps.
type path struct {
	t, price              float64
	dt, root, inverseRoot float64 // Δt, √Δt and 1/√Δt
}

func newPath(spot, dt float64) path {
	return path{price: spot, dt: dt, root: math.Sqrt(dt), inverseRoot: 1 / math.Sqrt(dt)}
}

// A move describes the gain of a hedge H over one step:
//
//	H(t, from)·(change − correction) + H(t, support)·correction.
//
// Euler's scheme has no correction. Milstein's term ½·b²·∂H/∂S·(ΔW² − Δt) gives it, when
// b·∂H/∂S is replaced by (H(t, support) − H(t, from))/√Δt at the supporting value
// from + b·√Δt. Without that term the gain would have order ½, however good the price's path.
type move struct{ t, from, support, change, correction float64 }

// step advances the path by the Brownian increment dw.
func (p *path) step(process *Process, milstein bool, dw float64) move {
	b := process.Diffusion(p.t, p.price)
	m := move{t: p.t, from: p.price, change: process.Drift(p.t, p.price)*p.dt + b*dw}
	if milstein {
		iterated := (dw*dw - p.dt) * p.inverseRoot / 2 // the double integral of dW, over √Δt
		m.support, m.correction = p.price+b*p.root, b*iterated
		m.change += (process.Diffusion(p.t, m.support) - b) * iterated
	}
	p.t, p.price = p.t+p.dt, p.price+m.change
	return m
}

// hedgeRows holds a row for each point at which a hedge is asked for its ratio: the time, the
// price, and what one share gains there.
type hedgeRows struct{ times, prices, gains []float64 }

func (rows hedgeRows) from(row int) hedgeRows {
	return hedgeRows{rows.times[row:], rows.prices[row:], rows.gains[row:]}
}

// follow takes a step for each increment, and writes its rows: one by Euler, two by Milstein.
func (p *path) follow(process *Process, milstein bool, increments []float64, rows hedgeRows) {
	if process.Geometric != nil && milstein {
		p.followGeometric(*process.Geometric, increments, rows)
		return
	}
	row := 0
	for _, dw := range increments {
		m := p.step(process, milstein, dw)
		rows.times[row], rows.prices[row], rows.gains[row] = m.t, m.from, m.change-m.correction
		if row++; milstein {
			rows.times[row], rows.prices[row], rows.gains[row] = m.t, m.support, m.correction
			row++
		}
	}
}

// followGeometric is follow by Milstein. All of a move is in proportion to the price, so a
// step waits for only one product of the step before.
func (p *path) followGeometric(g Geometric, increments []float64, rows hedgeRows) {
	t, price, dt := p.t, p.price, p.dt
	drift, support, half, inverseRoot := g.Mu*dt, 1+g.Sigma*p.root, g.Sigma/2, p.inverseRoot
	for i, dw := range increments {
		bend := half * (dw*dw - dt)
		growth, correction := drift+g.Sigma*(dw+bend), bend*inverseRoot
		rows.times[2*i+1], rows.prices[2*i+1], rows.gains[2*i+1] = t, price*support, price*correction
		rows.times[2*i], rows.prices[2*i], rows.gains[2*i] = t, price, price*(growth-correction)
		t, price = t+dt, price*(1+growth)
	}
	p.t, p.price = t, price
}
