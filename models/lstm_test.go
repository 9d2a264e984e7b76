package models_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
)

func TestAnLSTMFollowsItsDefinition(t *testing.T) {
	const vocabulary, size, steps, rows = 5, 3, 6, 4
	p := must(lstm(vocabulary, size).WithPrecision(autodiff.Float64).Compile(steps))
	params, ids := normals(1, p.Dim()), randomIDs(rows*steps, vocabulary)
	n := naiveOf(p, params)
	sigmoid := func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
	var want []float64
	for row := range slices.Chunk(ids, steps) {
		h, c := make([]float64, size), make([]float64, size)
		for _, id := range row {
			z := n.dense("gates", slices.Concat(params[int(id)*size:][:size], h))
			for j := range size {
				c[j] = sigmoid(z[size+j])*c[j] + sigmoid(z[j])*math.Tanh(z[2*size+j])
				h[j] = sigmoid(z[3*size+j]) * math.Tanh(c[j])
			}
		}
		want = append(want, n.dense("output", h)...)
	}
	got, _ := step(p, params, ids, want)
	wantClose(t, "output", got, want, 1e-13)
	checkGradientAt(t, lstm(vocabulary, size), ids, steps)
}

func TestAnLSTMDoesNotAllocate(t *testing.T) {
	p := must(lstm(5, 3).Compile(4))
	r, params, ids := must(p.NewRunner()), p.Init(1), randomIDs(2*4, 5)
	out, grad := make([]float64, 2), make([]float64, p.Dim())
	if n := testing.AllocsPerRun(1, func() {
		r.Load(params)
		check(r.Forward(out, ids, nil))
		check(r.Backward(out))
		r.AddGradient(grad, 1)
	}); n != 0 || floats.Norm(grad, 1) == 0 {
		t.Errorf("a step makes %v allocations, and gives the gradient %v", n, grad)
	}
}

func BenchmarkCompileLSTM(b *testing.B) {
	for _, steps := range []int{25, 100, 200, 400, 1600} {
		b.Run(fmt.Sprint(steps), func(b *testing.B) {
			for b.Loop() {
				must(lstm(1000, 32).Compile(steps))
			}
		})
	}
}
