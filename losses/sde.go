package losses

import (
	"errors"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/losses/internal/paths"
)

// A Process is the law of a price, dS = a(t, S)·dt + b(t, S)·dW: [GBM] or [SDE].
type Process interface {
	coefficients() (paths.Process, error)
}

// GBM is geometric Brownian motion, dS = Mu·S·dt + Sigma·S·dW.
type GBM struct{ Mu, Sigma float64 }

func (g GBM) coefficients() (paths.Process, error) {
	if math.IsNaN(g.Mu) || math.IsInf(g.Mu, 0) {
		return paths.Process{}, fmt.Errorf("the drift mu is %v; it must be a finite number", g.Mu)
	}
	return paths.Process{
		Geometric: &paths.Geometric{Mu: g.Mu, Sigma: g.Sigma},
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

func (p SDE) coefficients() (paths.Process, error) {
	if p.Drift == nil || p.Diffusion == nil {
		return paths.Process{}, errors.New("an SDE needs both a Drift and a Diffusion")
	}
	return paths.Process{Drift: p.Drift, Diffusion: p.Diffusion}, nil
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
