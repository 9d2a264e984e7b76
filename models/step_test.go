package models_test

import (
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit/workload"
	"github.com/nestgrad/nestgrad/models"
)

var cifar = models.Image{Channels: 3, Height: 32, Width: 32}

func benchmarkStep(b *testing.B, net models.Network, inputs, rows int) {
	s := must(workload.NewStep(net, inputs, rows))
	check(s.Run())
	b.ReportAllocs()
	for b.Loop() {
		check(s.Run())
	}
}

func benchmarkStockMachine(b *testing.B, w workload.Workload) {
	machine := must(w.MachineFor(must(workload.NewStep(w.BuiltIn(), w.Input.Size(), w.Rows))))
	b.ReportAllocs()
	for b.Loop() {
		check(machine.Run())
	}
}

// BenchmarkStep times each workload in float32: with the built-in network, with the
// same one written in stock ops, and with those on gorgonia's own machine.
func BenchmarkStep(b *testing.B) {
	for _, w := range workload.Steps {
		b.Run(w.Name, func(b *testing.B) { benchmarkStep(b, w.BuiltIn(), w.Input.Size(), w.Rows) })
		b.Run(w.Name+"-stock-ops", func(b *testing.B) { benchmarkStep(b, w.FromStockOps(), w.Input.Size(), w.Rows) })
		b.Run(w.Name+"-stock-machine", func(b *testing.B) { benchmarkStockMachine(b, w) })
	}
}

func benchmarkEncoder(b *testing.B, net models.Network, rows int) {
	benchmarkStep(b, net, cifar.Size(), rows)
	b.ReportMetric(float64(rows*b.N)/b.Elapsed().Seconds(), "images/s")
}

func BenchmarkResNet18(b *testing.B) { benchmarkEncoder(b, models.ResNet18(cifar), 32) }
func BenchmarkPhoto(b *testing.B)    { benchmarkEncoder(b, models.Photo(cifar), 256) }

func TestAStepDoesNotAllocate(t *testing.T) {
	wantNone := func(name string, net models.Network, inputs, rows int) {
		s := must(workload.NewStep(net, inputs, rows))
		if n := testing.AllocsPerRun(1, func() { check(s.Run()) }); n != 0 {
			t.Errorf("a step of %s with network %v makes %v allocations", name, net, n)
		}
	}
	for _, w := range workload.Steps {
		if testing.Short() { // the large steps take minutes under emulation
			w.Rows = min(w.Rows, 8)
		}
		wantNone(w.Name, w.BuiltIn(), w.Input.Size(), w.Rows)
		wantNone(w.Name, w.FromStockOps(), w.Input.Size(), w.Rows)
	}
	wantNone("residual blocks and pooling", everyImageLayer, 2*7*6, 5)
}
