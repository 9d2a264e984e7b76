package models_test

import (
	"testing"

	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/models"
)

// A workload is one training step in float32.
type workload struct {
	name string
	rows int
	mlp
}

var workloads = []workload{
	{"iv-2", 2, mlp{1, []int{50, 50, 1}, autodiff.ReLU}},
	{"iv-256", 256, mlp{1, []int{50, 50, 1}, autodiff.ReLU}},
	{"hedge-4096", 4096, mlp{2, []int{32, 32, 1}, autodiff.SiLU}},
	{"mlp-512", 512, mlp{784, []int{512, 128}, autodiff.ReLU}},
}

func (w workload) batch() (in, cotangent []float64) {
	return normals(1, w.rows*w.inputs), normals(2, w.rows*w.sizes[len(w.sizes)-1])
}

// trainingStep returns what training does in a step: float64 parameters in,
// forward, backward, and a float64 gradient out.
func (w workload) trainingStep(net models.Network) func() {
	p := must(net.Compile(w.inputs))
	r := must(p.NewRunner())
	in, cotangent := w.batch()
	params, out, grad := p.Init(0), make([]float64, len(cotangent)), make([]float64, p.Dim())
	return func() {
		r.Load(params)
		check(r.Forward(out, in, nil))
		check(r.Backward(cotangent))
		clear(grad)
		r.AddGradient(grad, 1)
	}
}

// BenchmarkStep times each workload with the built-in MLP, with the same network
// written in stock ops (-stock-ops), and on gorgonia's TapeMachine (-gorgonia).
// Run it with -cpu 1, since gorgonia's products use every core.
func BenchmarkStep(b *testing.B) {
	run := func(name string, prepare func() (step func())) {
		b.Run(name, func(b *testing.B) {
			step := prepare()
			step()
			b.ReportAllocs()
			for b.Loop() {
				step()
			}
		})
	}
	for _, w := range workloads {
		run(w.name, func() func() { return w.trainingStep(w.builtIn()) })
		run(w.name+"-stock-ops", func() func() { return w.trainingStep(w.fromStockOps()) })
		run(w.name+"-gorgonia", func() func() {
			in, cotangent := w.batch()
			return w.onStockMachine(tensor.Float32, must(w.fromStockOps().Compile(w.inputs)).Init(0), in, cotangent).step
		})
	}
}

func TestAStepDoesNotAllocate(t *testing.T) {
	for _, w := range workloads {
		for _, net := range []models.Network{w.builtIn(), w.fromStockOps()} {
			if n := testing.AllocsPerRun(1, w.trainingStep(net)); n != 0 {
				t.Errorf("a step of %s with network %v makes %v allocations", w.name, net, n)
			}
		}
	}
}
