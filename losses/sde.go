package losses

import (
	"errors"
	"fmt"
	"math"
)

// A Process is the law of a price, dS = a(t, S)·dt + b(t, S)·dW: [GBM] or [SDE].
type Process interface {
	coefficients() (SDE, error)
}

// GBM is geometric Brownian motion, dS = Mu·S·dt + Sigma·S·dW.
type GBM struct{ Mu, Sigma float64 }

func (g GBM) coefficients() (SDE, error) {
	if math.IsNaN(g.Mu) || math.IsInf(g.Mu, 0) {
		return SDE{}, fmt.Errorf("the drift mu is %v; it must be a finite number", g.Mu)
	}
	return SDE{
		Drift:     func(_, s float64) float64 { return g.Mu * s },
		Diffusion: func(_, s float64) float64 { return g.Sigma * s },
	}, checkPositive(setting{"the volatility sigma", g.Sigma})
}

// An SDE is a process with a drift and a diffusion of your own. Both are
// functions of the time and the price, and may be called from several goroutines
// at once. A step can overshoot, so they should accept a price below zero.
type SDE struct {
	Drift, Diffusion func(t, s float64) float64
}

func (p SDE) coefficients() (SDE, error) {
	if p.Drift == nil || p.Diffusion == nil {
		return p, errors.New("an SDE needs both a Drift and a Diffusion")
	}
	return p, nil
}

// A Solver is a way to take a step of time.
type Solver int

const (
	// Milstein has strong order 1, which gives the levels b = 2. It is taken in
	// the form that needs no derivatives (Kloeden and Platen, section 11.1), for
	// the price and for the hedge's gain.
	Milstein Solver = iota
	// Euler has strong order ½, which gives b = 1, at half the cost.
	Euler
)

// A path is a price that moves in equal steps.
type path struct {
	t, price       float64
	dt, root, over float64 // Δt, √Δt and 1/√Δt
}

func newPath(spot, maturity float64, steps int) path {
	dt := maturity / float64(steps)
	return path{price: spot, dt: dt, root: math.Sqrt(dt), over: 1 / math.Sqrt(dt)}
}

// A move describes the gain of a hedge H over one step:
//
//	H(t, from)·(change − curve) + H(t, probe)·curve.
//
// Euler has no curve. Milstein's term ½·b²·∂H/∂S·(ΔW² − Δt) gives it, when
// b·∂H/∂S is replaced by (H(t, from + b·√Δt) − H(t, from))/√Δt. Without that
// term the gain would have order ½, however good the price's path.
type move struct{ t, from, probe, change, curve float64 }

// step advances the path by the Brownian increment dw.
func (p *path) step(sde *SDE, solver Solver, dw float64) move {
	b := sde.Diffusion(p.t, p.price)
	m := move{t: p.t, from: p.price, change: sde.Drift(p.t, p.price)*p.dt + b*dw}
	if solver == Milstein {
		twice := (dw*dw - p.dt) * p.over / 2
		m.probe, m.curve = p.price+b*p.root, b*twice
		m.change += (sde.Diffusion(p.t, m.probe) - b) * twice
	}
	p.t, p.price = p.t+p.dt, p.price+m.change
	return m
}

// follow takes Milstein's steps, and writes the two rows of each move. All of a move is
// in proportion to the price, so a step waits for only one product of the step before.
func (g GBM) follow(p *path, times, prices, gains, increments []float64) {
	t, price, dt := p.t, p.price, p.dt
	drift, probe, half, over := g.Mu*dt, 1+g.Sigma*p.root, g.Sigma/2, p.over
	for i, dw := range increments {
		bend := half * (dw*dw - dt)
		growth, curve := drift+g.Sigma*(dw+bend), bend*over
		times[2*i+1], prices[2*i+1], gains[2*i+1] = t, price*probe, price*curve
		times[2*i], prices[2*i], gains[2*i] = t, price, price*(growth-curve)
		t, price = t+dt, price*(1+growth)
	}
	p.t, p.price = t, price
}
