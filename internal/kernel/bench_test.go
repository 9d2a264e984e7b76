package kernel

import (
	"fmt"
	"math"
	"testing"
)

// The benchmarks run on the active path. Set NESTGRAD_KERNEL to time another.

func inBothPrecisions(b *testing.B, single, double func(*testing.B)) {
	b.Run("float32", single)
	b.Run("float64", double)
}

func reportFlops(b *testing.B, flops float64) {
	b.ReportMetric(flops*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
}

func BenchmarkPeak(b *testing.B) { inBothPrecisions(b, benchmarkPeak[float32], benchmarkPeak[float64]) }

func benchmarkPeak[T Float](b *testing.B) {
	var flops float64
	for b.Loop() {
		flops = Spin[T](100_000)
	}
	reportFlops(b, flops)
}

// layers lists the dense layers of the networks that the project is timed on. A
// convolution has a row for each place of its window, here in 16 images.
var layers = []struct {
	network       string
	rows, in, out int
}{
	{"iv-2", 2, 1, 50}, {"iv-2", 2, 50, 50}, {"iv-2", 2, 50, 1},
	{"iv-256", 256, 1, 50}, {"iv-256", 256, 50, 50}, {"iv-256", 256, 50, 1},
	{"hedge-4096", 128, 2, 32}, {"hedge-4096", 128, 32, 32}, {"hedge-4096", 128, 32, 1},
	{"mlp-512", 512, 784, 512}, {"mlp-512", 512, 512, 128},
	{"conv-256", 16 * 196, 9, 16}, {"conv-256", 16 * 49, 144, 32}, {"conv-256", 16 * 16, 288, 64}, {"conv-256", 16, 1024, 256},
	{"square", 1024, 1024, 1024},
}

func BenchmarkLayer(b *testing.B) {
	inBothPrecisions(b, benchmarkLayer[float32], benchmarkLayer[float64])
}

// benchmarkLayer times the three products of a training step, and the packing
// of float64 weights for two of them.
func benchmarkLayer[T Float](b *testing.B) {
	for _, l := range layers {
		a := arena[T]{random: newRandom()}
		x, y, bias := a.matrix(l.rows, l.in, 0), a.matrix(l.rows, l.out, 0), a.slice(l.out)
		dx, dy, dw := a.matrix(l.rows, l.in, 0), a.matrix(l.rows, l.out, 0), a.matrix(l.out, l.in, 0)
		weights := (&arena[float64]{random: a.random}).matrix(l.out, l.in, 0)
		var w Workspace[T]
		var forward, backward Packed[T]
		pack := func() {
			Pack(&forward, weights, TransB)
			Pack(&backward, weights, 0)
		}
		pack()
		run := func(name string, f func()) {
			b.Run(fmt.Sprintf("%s/%dx%dx%d/%s", l.network, l.rows, l.in, l.out, name), func(b *testing.B) {
				for b.Loop() {
					f()
				}
				if name != "pack" {
					reportFlops(b, float64(2*l.rows*l.in*l.out))
				}
			})
		}
		run("pack", pack)
		run("y", func() { w.Dense(y, x, &forward, bias, Rectify) })
		run("dx", func() { w.Dense(dx, dy, &backward, nil, 0) })
		run("dw", func() { w.MatMul(dw, dy, x, TransA|Accumulate) })
	}
}

func BenchmarkLoop(b *testing.B) { inBothPrecisions(b, benchmarkLoop[float32], benchmarkLoop[float64]) }

// benchmarkLoop times element-wise routines on data in the first-level cache.
func benchmarkLoop[T Float](b *testing.B) {
	const n = 1024
	a, doubles := arena[T]{random: newRandom()}, arena[float64]{random: newRandom()}
	dst, x, y, positive, tail := a.slice(n), a.slice(n), a.slice(n), a.slice(n), a.slice(n)
	wide, grad, mean, square := doubles.slice(n), doubles.slice(n), make([]float64, n), make([]float64, n)
	smallest, _ := limits[T]()
	Abs(positive, positive)
	AddConst(tail, T(math.Log(smallest)), x) // where e^x underflows
	for _, loop := range []struct {
		name string
		run  func()
	}{
		{"Add", func() { Add(dst, x, y) }},
		{"Dot", func() { Dot(x, y) }},
		{"Max", func() { Max(x) }},
		{"Exp", func() { Exp(dst, x) }},
		{"ExpUnderflow", func() { Exp(dst, tail) }},
		{"Log", func() { Log(dst, positive) }},
		{"Tanh", func() { Tanh(dst, x) }},
		{"Sigmoid", func() { Sigmoid(dst, x) }},
		{"SiLUWithSlope", func() { SiLUWithSlope(dst, y, x) }},
		{"ReLUBackward", func() { ReLUBackward(dst, x, y) }},
		{"FromFloat64", func() { FromFloat64(dst, wide) }},
		{"AddColumnSums", func() { AddColumnSums(dst[:32], NewMatrix(32, 32, x)) }},
		{"RowSums", func() { RowSums(dst[:32], NewMatrix(32, 32, x)) }},
		{"Transpose", func() { Transpose(NewMatrix(32, 32, dst), NewMatrix(32, 32, x)) }},
		{"AdamStep", func() { AdamStep(wide, grad, mean, square, someAdam) }},
	} {
		b.Run(loop.name, func(b *testing.B) {
			for b.Loop() {
				loop.run()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/n, "ns/element")
		})
	}
}
