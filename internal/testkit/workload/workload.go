// Package workload defines the training steps that the benchmarks time. Each
// network can be built in three ways: as a built-in one, from gorgonia's stock
// ops for Compile, and from those ops for gorgonia's own machine.
package workload

import (
	"math/rand/v2"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/models"
)

// A Workload is a network and a number of rows.
type Workload struct {
	Name string
	Rows int

	// Input is the shape of a row. Without convolutions, only its size matters.
	Input models.Image
	// Channels are those of the convolutions, as in [models.Conv]. With any, Sizes
	// must be that encoder's one dense layer.
	Channels []int
	// Sizes are those of the dense layers.
	Sizes      []int
	Activation autodiff.Activation
}

// Steps are the workloads of docs/reference/performance.md.
var Steps = []Workload{
	{Name: "iv-2", Rows: 2, Input: Flat(1), Sizes: []int{50, 50, 1}},
	{Name: "iv-256", Rows: 256, Input: Flat(1), Sizes: []int{50, 50, 1}},
	{Name: "hedge-4096", Rows: 4096, Input: Flat(2), Sizes: []int{32, 32, 1}, Activation: autodiff.SiLU},
	{Name: "mlp-512", Rows: 512, Input: Flat(784), Sizes: []int{512, 128}},
	{Name: "conv-256", Rows: 256, Input: models.Image{Channels: 1, Height: 28, Width: 28}, Channels: []int{16, 32, 64}, Sizes: []int{256}},
}

// Flat returns the shape of a row of n features.
func Flat(n int) models.Image { return models.Image{Channels: n, Height: 1, Width: 1} }

// BuiltIn returns the network from package models.
func (w Workload) BuiltIn() models.Network {
	if len(w.Channels) > 0 {
		return models.Conv(w.Input, w.Channels...).WithActivation(w.Activation)
	}
	return models.MLP(w.Sizes...).WithActivation(w.Activation)
}

// Flops returns the floating-point operations in the products of a step: two for
// each multiply-add, in three passes, or two for the first layer.
func (w Workload) Flops() float64 {
	var layers []int // the multiply-adds of each, for a row
	x := w.Input
	for _, channels := range w.Channels {
		y := models.Image{Channels: channels, Height: (x.Height + 1) / 2, Width: (x.Width + 1) / 2}
		layers, x = append(layers, y.Size()*9*x.Channels), y
	}
	for _, size := range w.Sizes {
		layers, x = append(layers, size*x.Size()), Flat(size)
	}
	total := -layers[0]
	for _, n := range layers {
		total += 3 * n
	}
	return 2 * float64(w.Rows) * float64(total)
}

// A Step is what training does to a network in one step, with its arguments.
type Step struct {
	Program               *autodiff.Program
	Params, In, Cotangent []float64
	Out, Grad             []float64 // set by Run

	runner *autodiff.Runner
}

// NewStep compiles net, and draws its parameters and normal rows from fixed seeds.
func NewStep(net models.Network, inputs, rows int) (*Step, error) {
	p, err := net.Compile(inputs)
	if err != nil {
		return nil, err
	}
	s := &Step{
		Program: p, Params: p.Init(0), In: normals(1, rows*inputs), Cotangent: normals(2, rows*p.Outputs()),
		Out: make([]float64, rows*p.Outputs()), Grad: make([]float64, p.Dim()),
	}
	s.runner, err = p.NewRunner()
	return s, err
}

// Run takes float64 parameters in, runs both passes, and gives a float64 gradient.
func (s *Step) Run() error {
	s.runner.Load(s.Params)
	if err := s.runner.Forward(s.Out, s.In, nil); err != nil {
		return err
	}
	if err := s.runner.Backward(s.Cotangent); err != nil {
		return err
	}
	clear(s.Grad)
	s.runner.AddGradient(s.Grad, 1)
	return nil
}

func normals(seed uint64, n int) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}
