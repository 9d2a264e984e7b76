package sde

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/buffer"
)

// OfFunc returns the statistics that a function gives for the states of one path, each of the given length.
// Their derivatives are central differences.
func OfFunc(f func(dst, states []float64), dim int) Statistics { return &ofFunc{f: f, dim: dim} }

type ofFunc struct {
	f      func(dst, states []float64)
	dim    int
	values []float64 // scratch
}

func (s *ofFunc) Evaluate(rows []float64, p Paths) error {
	clear(rows)
	for i := range p.Count {
		s.f(buffer.Row(rows, len(rows)/p.Count, i), buffer.Row(p.States, len(p.States)/p.Count, i))
	}
	return nil
}

func (s *ofFunc) PullBack(dStates, cotangents []float64, p Paths) error {
	width, length := len(cotangents)/p.Count, len(p.States)/p.Count
	s.values = slices.Clip(buffer.Resize(s.values, width))
	clear(dStates)
	for i := range p.Count {
		states, weights := buffer.Row(p.States, length, i), buffer.Row(cotangents, width, i)
		// The first state does not depend on the parameters.
		addSlopes(buffer.Row(dStates, length, i)[s.dim:], states[s.dim:], func() float64 {
			clear(s.values)
			s.f(s.values, states)
			return floats.Dot(weights, s.values)
		})
	}
	return nil
}

// OfGraph returns the statistics that a program with no parameters gives for rows of states. It must
// have the gradient of its inputs.
func OfGraph(program *autodiff.Program) (Statistics, error) {
	runner, err := program.NewRunner()
	if err != nil {
		return nil, err
	}
	runner.Load(nil)
	return &ofGraph{runner: runner}, nil
}

type ofGraph struct {
	runner *autodiff.Runner
	rows   []float64 // scratch
}

func (s *ofGraph) Evaluate(rows []float64, p Paths) error {
	return s.runner.Forward(rows, p.States, nil)
}

func (s *ofGraph) PullBack(dStates, cotangents []float64, p Paths) error {
	s.rows = buffer.Resize(s.rows, len(cotangents))
	if err := s.Evaluate(s.rows, p); err != nil { // other batches have been through the runner since
		return err
	}
	return s.runner.BackwardToInputs(dStates, cotangents)
}

// FindJump returns a statistic that jumps somewhere on the line between two of the paths, or −1.
//
// It halves each line many times, and keeps the half over which the statistics change more. A continuous
// statistic then hardly changes at all. The first states are left alone, since no gradient goes through them.
func FindJump(s Statistics, width, dim int, p Paths) (int, error) {
	const halvings, leftOfJump = 40, 1e-3
	length := len(p.States) / p.Count
	rows, spreads := make([]float64, p.Count*width), make([]float64, width)
	err := s.Evaluate(rows, p)
	for i, value := range rows {
		spreads[i%width] = max(spreads[i%width], math.Abs(value-rows[i%width]), math.SmallestNonzeroFloat64)
	}
	line, ends, change := make([]float64, 3*length), make([]float64, 3*width), make([]float64, width)
	low, middle, high := line[:length], line[length:2*length], line[2*length:]
	// largest returns the greatest change from a point of the line to the next, as a share of that statistic's spread.
	largest := func(from int) float64 {
		floats.Div(floats.SubTo(change, buffer.Row(ends, width, from), buffer.Row(ends, width, from+1)), spreads)
		return floats.Norm(change, math.Inf(1))
	}
	for i := 1; i < p.Count && err == nil; i++ {
		copy(low, buffer.Row(p.States, length, i-1))
		copy(high, buffer.Row(p.States, length, i))
		copy(high[:dim], low)
		for range halvings {
			floats.Scale(0.5, floats.AddTo(middle, low, high))
			if err = s.Evaluate(ends, Paths{Count: 3, States: line}); largest(0) > largest(1) {
				copy(high, middle)
			} else {
				copy(low, middle)
			}
		}
		for from := range 2 {
			if largest(from) > leftOfJump {
				return slices.IndexFunc(change, func(c float64) bool { return math.Abs(c) > leftOfJump }), err
			}
		}
	}
	return -1, err
}
