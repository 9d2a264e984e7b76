// Package autodiff compiles a gorgonia graph into a fast forward pass and
// vector-Jacobian product over one flat parameter vector.
//
// A network is a [Func], which builds a graph on a matrix of rows. [Compile]
// has gorgonia differentiate that graph and turns both graphs into a [Program].
// Each goroutine then takes a [Runner] from the program:
//
//	runner.Load(params)
//	runner.Forward(out, in, nil)
//	runner.Backward(cotangent)
//	runner.AddGradient(grad, 1)
//
// gorgonia's shapes are static, but a Runner takes any number of rows. That
// works because each output row depends on its own input row alone; a graph that
// mixes rows is refused. So is one that uses a part of gorgonia that would give
// a wrong answer, unless Compile can correct it. The error names a replacement.
//
// Most users need only the Builder, and leave the rest to package models.
package autodiff
