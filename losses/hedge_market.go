package losses

import (
	"cmp"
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
	// the price and for the hedge's gain. In a [NeuralSDE] it evaluates the network once more for
	// each noise, and b = 2 needs a single noise, or noises that commute.
	Milstein Solver = iota
	// Euler has strong order ½, which gives b = 1, at half the cost.
	Euler
	// AntitheticMilstein gives a [NeuralSDE] b = 2 with any noise (Giles and Szpruch 2014). Its
	// coupled draws have a second fine path, whose noises are swapped within each pair of steps.
	AntitheticMilstein
)

func (s Solver) check() error {
	if s < Milstein || s > AntitheticMilstein {
		return fmt.Errorf("the solver is %d; choose Milstein, Euler or AntitheticMilstein", s)
	}
	return nil
}

// A Payoff is what an option pays at maturity: a [Call], a [Put] or a [Claim].
type Payoff interface {
	claim() (Claim, error)
	// side is 1 for a call and −1 for a put, whose prices have formulas and bounds, and otherwise 0.
	side() float64
}

// A Call pays max(S − Strike, 0). Its hedge ratio is kept between 0 and 1.
type Call struct{ Strike float64 }

// A Put pays max(Strike − S, 0). Its hedge ratio is kept between −1 and 0.
type Put struct{ Strike float64 }

// A Claim is a payoff of your own.
type Claim struct {
	// Pays gives the payoff for the price at maturity.
	Pays func(s float64) float64
	// Strike is the price around which the payoff bends. The default is the spot.
	Strike float64
	// Low and High bound the hedge ratio, unless both are 0. The least and the
	// greatest slope of the payoff are good bounds, and speed up training.
	Low, High float64
}

func (Call) side() float64  { return 1 }
func (Put) side() float64   { return -1 }
func (Claim) side() float64 { return 0 }

func (c Call) claim() (Claim, error) {
	pays := func(s float64) float64 { return max(s-c.Strike, 0) }
	return Claim{pays, c.Strike, 0, 1}, checkPositive(setting{"the strike", c.Strike})
}

func (p Put) claim() (Claim, error) {
	pays := func(s float64) float64 { return max(p.Strike-s, 0) }
	return Claim{pays, p.Strike, -1, 0}, checkPositive(setting{"the strike", p.Strike})
}

func (c Claim) claim() (Claim, error) {
	switch {
	case c.Pays == nil:
		return c, errors.New("a Claim needs a function in Pays")
	case c.Low != 0 || c.High != 0:
		if err := checkPositive(setting{"the range of the hedge ratio, High − Low,", c.High - c.Low}); err != nil {
			return c, err
		}
	}
	return c, checkPositive(setting{"the strike", cmp.Or(c.Strike, 1)})
}
