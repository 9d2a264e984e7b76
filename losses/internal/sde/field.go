package sde

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/models"
)

// A Formula writes the drift or the diffusion of one state x, given the network's outputs y for it.
type Formula func(dst []float64, t float64, x, y []float64)

// Coefficients are a user's drift and diffusion. The network sees the time, if it has an input to spare, and
// then the state. Without a formula the drift is its first outputs, and the diffusion its last.
type Coefficients struct {
	// Program has the gradient of its inputs.
	Program          *autodiff.Program
	Scaling          models.Scaling
	Dim              int
	Drift, Diffusion Formula
}

// NewField returns the coefficients with scratch space of their own.
func (c Coefficients) NewField() (Field, error) {
	runner, err := c.Program.NewRunner()
	return &field{Coefficients: c, Runner: runner}, err
}

type field struct {
	Coefficients
	*autodiff.Runner

	// These belong to the last Evaluate. The network's rows are in, out and the slopes of the outputs' scaling.
	n              int
	t              float64
	x              []float64
	in, out, gains []float64

	// These are scratch space. A point is a state followed by the network's outputs for it.
	dIn, dOut, point, dPoint, values, weights []float64
}

// stateAt returns the place of the state in a row of inputs.
func (f *field) stateAt() int { return f.Program.Inputs() - f.Dim }

func (f *field) Evaluate(drift, diffusion []float64, t float64, x []float64) error {
	inputs, outputs := f.Program.Inputs(), f.Program.Outputs()
	f.n, f.t, f.x = len(x)/f.Dim, t, x
	f.in, f.out, f.gains = buffer.Resize(f.in, f.n*inputs), buffer.Resize(f.out, f.n*outputs), buffer.Resize(f.gains, f.n*outputs)
	kernel.Fill(f.in, t)
	toRows(f.in[f.stateAt():], inputs, x, f.n)
	if len(f.Scaling.InputMean)+len(f.Scaling.InputScale) > 0 {
		for row := range slices.Chunk(f.in, inputs) {
			f.Scaling.ToNetwork(row)
		}
	}
	if err := f.Forward(f.out, f.in, nil); err != nil {
		return err
	}
	f.Scaling.FromNetwork(f.out, f.gains)
	f.evaluate(drift, f.Drift, 0)
	f.evaluate(diffusion, f.Diffusion, outputs-len(diffusion)/f.n)
	return nil
}

// evaluate writes a coefficient by its formula, or else as the outputs from the given one on.
func (f *field) evaluate(dst []float64, formula Formula, first int) {
	if formula == nil || dst == nil {
		fromRows(dst, f.n, f.out[first:], f.Program.Outputs())
		return
	}
	f.values = buffer.Resize(f.values, len(dst)/f.n)
	for p := range f.n {
		f.visit(p)
		for k, value := range f.apply(formula) {
			dst[k*f.n+p] = value
		}
	}
}

// visit makes a path's state and outputs the point.
func (f *field) visit(p int) {
	f.point = f.point[:0]
	for i := range f.Dim {
		f.point = append(f.point, f.x[i*f.n+p])
	}
	f.point = append(f.point, buffer.Row(f.out, f.Program.Outputs(), p)...)
}

// apply returns a formula's values at the point.
func (f *field) apply(formula Formula) []float64 {
	clear(f.values)
	formula(slices.Clip(f.values), f.t, f.point[:f.Dim:f.Dim], slices.Clip(f.point[f.Dim:]))
	return f.values
}

func (f *field) PullBack(dx, drift, diffusion []float64) error {
	inputs := f.Program.Inputs()
	f.dIn, f.dOut = buffer.Resize(f.dIn, len(f.in)), buffer.Resize(f.dOut, len(f.out))
	clear(dx)
	clear(f.dOut)
	f.pullBack(dx, drift, f.Drift, 0)
	f.pullBack(dx, diffusion, f.Diffusion, f.Program.Outputs()-len(diffusion)/f.n)
	kernel.Mul(f.dOut, f.dOut, f.gains)
	err := f.BackwardToInputs(f.dIn, f.dOut)
	for i := range f.Dim {
		column, gain := f.stateAt()+i, 1.0
		if scales := f.Scaling.InputScale; len(scales) > 0 && scales[column] != 0 {
			gain = 1 / scales[column]
		}
		for p := range f.n {
			dx[i*f.n+p] += gain * f.dIn[p*inputs+column]
		}
	}
	return err
}

// pullBack is the reverse of evaluate. It adds to the cotangents of the states and of the outputs.
func (f *field) pullBack(dx, cotangents []float64, formula Formula, first int) {
	width, outputs := len(cotangents)/f.n, f.Program.Outputs()
	f.values, f.weights, f.dPoint = buffer.Resize(f.values, width), buffer.Resize(f.weights, width), buffer.Resize(f.dPoint, f.Dim+outputs)
	weighted := func() float64 { return floats.Dot(f.weights, f.apply(formula)) }
	for p := 0; p < f.n && width > 0; p++ {
		dOut := buffer.Row(f.dOut, outputs, p)
		for k := range f.weights {
			f.weights[k] = cotangents[k*f.n+p]
		}
		if formula == nil {
			floats.Add(dOut[first:][:width], f.weights)
			continue
		}
		f.visit(p)
		clear(f.dPoint)
		addSlopes(f.dPoint, f.point, weighted)
		for i, slope := range f.dPoint[:f.Dim] {
			dx[i*f.n+p] += slope
		}
		floats.Add(dOut, f.dPoint[f.Dim:])
	}
}

// toRows copies values that are kept by coordinate, n for each, to the first columns of rows of some width.
func toRows(rows []float64, width int, values []float64, n int) {
	for i := range len(values) / n {
		for p, value := range buffer.Row(values, n, i) {
			rows[p*width+i] = value
		}
	}
}

// fromRows is the reverse of toRows.
func fromRows(values []float64, n int, rows []float64, width int) {
	for i := range len(values) / n {
		for p := range n {
			values[i*n+p] = rows[p*width+i]
		}
	}
}
