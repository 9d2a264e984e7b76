// Package sde solves dX = a(t, X)·dt + b(t, X)·dW for many paths at once, and pulls the derivatives
// of their statistics back through the solver to the parameters of a and b.
// What a key gives here is part of the checkpoint format.
//
// The solver keeps the states of n paths by coordinate: first the n values of coordinate 0, then those
// of coordinate 1, and so on. Drifts, diffusions and noises are kept in the same way.
package sde

import "github.com/nestgrad/nestgrad/mlmc"

// A System is an equation, with the grid and the scheme that solve it.
type System struct {
	// Dim is the length of X, and Noises that of W.
	Dim, Noises int
	// Entries are the places of the matrix b that are not always 0.
	Entries []Entry
	// Start writes the state of one path at time 0.
	Start func(x []float64, s *mlmc.Stream)
	// NewField returns a and b with scratch space of their own.
	NewField func() (Field, error)

	Grid Grid
	// Milstein adds Milstein's term to Euler's step.
	Milstein bool
}

// An Entry is a place in the diffusion's matrix.
type Entry struct{ Coordinate, Noise int }

// A Field computes the drift and the diffusion. It belongs to one goroutine.
type Field interface {
	// Load and AddGradient are those of an autodiff.Runner.
	Load(params []float64)
	AddGradient(grad []float64, scale float64)
	// Evaluate writes the drift and the diffusion's entries for some states. The drift may be nil.
	Evaluate(drift, diffusion []float64, t float64, x []float64) error
	// PullBack takes the cotangents of the last Evaluate, whose states must be unchanged. It writes
	// those of the states to dx, and adds to the gradient.
	PullBack(dx, drift, diffusion []float64) error
}

// Evaluations returns how often a path at level 0 evaluates the field.
func (s *System) Evaluations() int {
	if s.Milstein {
		return s.Grid.Steps(0) * (1 + s.Noises)
	}
	return s.Grid.Steps(0)
}

// PathLength returns the number of values in a path's states at all dates.
func (s *System) PathLength() int { return len(s.Grid.Dates) * s.Dim }

// A Grid holds the steps of level 0. Level l cuts each of them into 2^l equal ones.
type Grid struct {
	// Knots are the times at which the steps begin and end, from 0 on.
	Knots []float64
	// Dates are the indices of the knots at which a path is looked at. They begin with 0, and end with the last.
	Dates []int
}

// NewGrid returns the grid whose dates are 0 and some rising times. The function returns the
// knots that lie strictly between two neighbouring dates.
func NewGrid(times []float64, between func(from, to float64) []float64) Grid {
	g := Grid{Knots: []float64{0}, Dates: []int{0}}
	for _, t := range times {
		g.Knots = append(append(g.Knots, between(g.Knots[len(g.Knots)-1], t)...), t)
		g.Dates = append(g.Dates, len(g.Knots)-1)
	}
	return g
}

// Evenly returns the points that cut an interval into so many equal steps.
func Evenly(from, to float64, steps int) (points []float64) {
	for i := 1; i < steps; i++ {
		points = append(points, from+(to-from)*float64(i)/float64(steps))
	}
	return points
}

// Steps returns the number of steps at a level.
func (g Grid) Steps(level int) int { return (len(g.Knots) - 1) << level }

// step returns the middle and the length of a step. The solver takes the coefficients at the middle
// time, which costs nothing and spares it the error that comes from time alone.
func (g Grid) step(level, k int) (t, h float64) {
	from, to := g.Knots[k>>level], g.Knots[k>>level+1]
	h = (to - from) / float64(int(1)<<level)
	return from + (float64(k%(1<<level))+0.5)*h, h
}
