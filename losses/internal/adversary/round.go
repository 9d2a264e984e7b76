package adversary

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A round holds a row of values for each active climber.
type round struct {
	inputs, targets         []float64
	outputs, slopes, losses []float64
	aims, directions        []float64
	lines                   []line
	// The outputs that are expected on the lines, with their slopes and losses.
	expected, expectedSlopes, expectedLosses []float64
}

// A line is the direction d in which a climber's outputs move fastest toward its aim a. If the
// network were linear, the peak would be at some shift t·d, with outputs that differ from the
// climber's by gain·(t − at)·a.
type line struct {
	gain, at float64
	// The height along the line peaks where t = T(t) = gain·(a·slopes at t)/λ. The lengths are a
	// first guess, T of it, and T of that.
	lengths [3]float64
}

func resize(n int, vectors ...*[]float64) {
	for _, v := range vectors {
		*v = buffer.Resize(*v, n)
	}
}

// evaluate finds the loss at each active climber's shift.
func (s *Searcher) evaluate() error {
	r, n, width := &s.round, len(s.active), len(s.Noise)
	resize(n*width, &r.inputs, &r.directions)
	resize(n*s.Program.Outputs(), &r.outputs, &r.slopes, &r.aims, &r.expected, &r.expectedSlopes)
	resize(n, &r.targets, &r.losses, &r.expectedLosses)
	for i, c := range s.active {
		perturb(buffer.Row(r.inputs, width, i), c.inputs, s.Noise, c.shift)
		r.targets[i] = c.target
	}
	if err := s.runner.Forward(r.outputs, r.inputs, nil); err != nil {
		return err
	}
	err := s.Score(r.losses, r.slopes, r.outputs, r.targets)
	for i, c := range s.active {
		c.visit(r.losses[i], s.lambda)
	}
	return err
}

// perturb sets dst = row + noise·shift. The shift may be dst itself.
func perturb(dst, row, noise, shift []float64) {
	kernel.Mul(dst, shift, noise)
	kernel.Add(dst, dst, row)
}

// step moves each active climber toward the peak that the true loss would have if the network were
// linear. That needs no step size, and for a linear network under the squared loss it is exact.
func (s *Searcher) step() error {
	r, width := &s.round, len(s.Noise)
	if err := s.findLines(); err != nil {
		return err
	}
	if err := s.iterate(0); err != nil {
		return err
	}
	for i, c := range s.active {
		// The loss's tangent at the first guess, unlike the loss, is not flat where a classifier is right.
		t := r.lines[i].lengths
		length := c.withinReach(t[1])
		c.promise = r.expectedLosses[i]/s.lambda + t[1]*(length-t[0]) - length*length/2
	}
	if err := s.iterate(1); err != nil {
		return err
	}
	for i, c := range s.active {
		t := r.lines[i].lengths
		length := t[2]
		switch ratio := (t[2] - t[1]) / (t[1] - t[0]); {
		case c.scout && s.Classes: // it stays out, for a wrong class may be nearer than it seems
			length = t[1]
		case ratio < 1: // Aitken's limit of the three lengths
			length = t[1] + (t[2]-t[1])/(1-ratio)
		}
		point := buffer.Row(r.inputs, width, i)
		kernel.Scale(point, c.withinReach(length), buffer.Row(r.directions, width, i))
		c.moveToward(point)
	}
	return nil
}

func (c *climber) withinReach(length float64) float64 {
	if !(length < c.reach) {
		return c.reach
	}
	return max(0, length)
}

// findLines pulls the climbers' aims back to their shifts. A scout's first guess lies far out.
func (s *Searcher) findLines() error {
	const scoutStrides = 3
	r, width, outputs := &s.round, len(s.Noise), s.Program.Outputs()
	for i, c := range s.active {
		c.takeAim(buffer.Row(r.slopes, outputs, i))
		copy(buffer.Row(r.aims, outputs, i), c.aim)
	}
	if err := s.runner.BackwardToInputs(r.directions, r.aims); err != nil {
		return err
	}
	r.lines = buffer.Resize(r.lines, len(s.active))
	for i, c := range s.active {
		l, direction := &r.lines[i], buffer.Row(r.directions, width, i)
		kernel.Mul(direction, direction, s.Noise)
		if l.gain = math.Sqrt(kernel.Dot(direction, direction)); l.gain > 0 {
			kernel.Scale(direction, 1/l.gain, direction)
		}
		l.at = kernel.Dot(direction, c.shift)
		if l.lengths[0] = l.at; c.scout {
			l.lengths[0] = max(0, l.at) + scoutStrides*c.stride
		}
	}
	return nil
}

// iterate sets the next length of each line from the k-th. It evaluates the loss, but no network.
func (s *Searcher) iterate(k int) error {
	r, outputs := &s.round, s.Program.Outputs()
	for i, c := range s.active {
		change := r.lines[i].gain * (r.lines[i].lengths[k] - r.lines[i].at)
		for j, a := range c.aim {
			r.expected[i*outputs+j] = r.outputs[i*outputs+j] + change*a
		}
	}
	err := s.Score(r.expectedLosses, r.expectedSlopes, r.expected, r.targets)
	for i, c := range s.active {
		slopes := buffer.Row(r.expectedSlopes, outputs, i)
		slope := floats.Dot(c.aim, slopes)
		if c.scout && s.Classes { // it counts on its own rival, though another may lead in the expected outputs
			slope = math.Sqrt(floats.Dot(slopes, slopes))
		}
		r.lines[i].lengths[k+1] = r.lines[i].gain * slope / s.lambda
	}
	return err
}
