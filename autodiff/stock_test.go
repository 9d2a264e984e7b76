package autodiff_test

import (
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/ops"
)

// input adds to graph a node that holds a copy of values.
func input[T float32 | float64](graph *gorgonia.ExprGraph, name string, values []T, shape ...int) node {
	value := tensor.New(tensor.WithShape(shape...), tensor.WithBacking(slices.Clone(values)))
	return gorgonia.NodeFromAny(graph, value, gorgonia.WithName(name))
}

// runStock returns the value that gorgonia's own machine gives to n.
func runStock(n node) []float64 {
	var value gorgonia.Value
	gorgonia.Read(n, &value)
	machine := gorgonia.NewTapeMachine(n.Graph())
	check(machine.RunAll())
	check(machine.Close())
	return must(ops.Numbers(value))
}

// stockGradient returns gorgonia's own gradient of the sum of y in x.
func stockGradient(y, x node) []float64 {
	return runStock(must(gorgonia.Grad(must(gorgonia.Sum(y)), x))[0])
}
