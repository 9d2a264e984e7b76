package autodiff_test

import (
	"fmt"
	"testing"

	g "gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/models"
)

// stockLSTM is an LSTM in stock ops alone, which reads one input column at each
// step. Its graph grows in proportion to the number of columns, a multiple of 25.
func stockLSTM(b builder, x node) (node, error) {
	const size = 16
	rows, steps := x.Shape()[0], x.Shape()[1]
	input, recurrent, bias := param(b, "input", 1, 4*size), param(b, "recurrent", size, 4*size), param(b, "bias", 4*size)
	h := must(g.Mul(x, b.Constant(make([]float64, steps*size), steps, size)))
	c := h
	var blocks []node // gorgonia confuses slices that lie a multiple of 256 apart
	for t := 0; t < steps; t += 25 {
		blocks = append(blocks, must(g.Slice(x, nil, g.S(t, t+25))))
	}
	for t := range steps {
		column := must(g.Reshape(must(g.Slice(blocks[t/25], nil, g.S(t%25))), []int{rows, 1}))
		z := must(g.Add(must(g.Mul(column, input)), must(g.Mul(h, recurrent))))
		z = must(g.BroadcastAdd(z, bias, nil, []byte{0}))
		gate := func(i int, f func(node) (node, error)) node {
			return must(f(must(g.Slice(z, nil, g.S(i*size, (i+1)*size)))))
		}
		c = must(g.Add(must(g.HadamardProd(gate(1, g.Sigmoid), c)), must(g.HadamardProd(gate(0, g.Sigmoid), gate(2, g.Tanh)))))
		h = must(g.HadamardProd(gate(3, g.Sigmoid), must(g.Tanh(c))))
	}
	return h, nil
}

// BenchmarkCompileSequence reads one slice of a wide tensor at each step, adds a
// constant that differs from step to step, and joins all the states.
func BenchmarkCompileSequence(b *testing.B) {
	const size = 32
	f := func(b builder, x node) (node, error) {
		steps := x.Shape()[1] / size
		x = reshapeRows(must(g.Mul(x, param(b, "w"))), steps, size)
		states := g.Nodes{must(models.Slice(x, 1, 0, 1))}
		for t := 1; t < steps; t++ {
			h := must(g.Add(states[t-1], must(models.Slice(x, 1, t, t+1))))
			states = append(states, must(g.Tanh(must(g.Add(h, b.Scalar(float64(t)))))))
		}
		return g.Concat(1, states...)
	}
	for _, steps := range []int{25, 100, 200, 400, 1600} {
		b.Run(fmt.Sprint(steps), func(b *testing.B) {
			for b.Loop() {
				must(autodiff.Compile(f, steps*size, autodiff.Float32))
			}
		})
	}
}

func BenchmarkCompileStockLSTM(b *testing.B) {
	for _, steps := range []int{25, 100, 200, 400, 1600} {
		b.Run(fmt.Sprint(steps), func(b *testing.B) {
			for b.Loop() {
				must(autodiff.Compile(stockLSTM, steps, autodiff.Float32))
			}
		})
	}
}
