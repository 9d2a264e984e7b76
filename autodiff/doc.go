// Package autodiff compiles a network that is written as a gorgonia graph into a fast forward pass and
// backward pass. You need it to write a network of your own. The ready-made networks are in package models.
//
// # The way in
//
// A network is a [Func], which builds a graph on a matrix with one input in each row. The function declares its
// parameters with a [Builder]. Pass it to models.Custom, and train the result like any other network:
//
//	net := models.Custom("wave", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
//		frequency := b.Param("frequency", autodiff.Fill(1))
//		return gorgonia.Sin(gorgonia.Must(gorgonia.Mul(x, frequency)))
//	})
//
// # Running a network yourself
//
// [Compile] differentiates the graph, and returns a [Program] whose parameters are one flat vector. Each
// goroutine takes a [Runner] of its own from the program:
//
//	program, err := autodiff.Compile(f, inputs, autodiff.Float32)
//	runner, err := program.NewRunner()
//	runner.Load(params)
//	err = runner.Forward(out, in, nil)
//	err = runner.Backward(cotangent) // the derivative of your loss with respect to each value of out
//	runner.AddGradient(grad, 1)
//
// # Graphs that are refused
//
// gorgonia's shapes are static, but a Runner takes any number of rows. For that to work, each output row must
// depend on its own input row alone, so Compile refuses a graph that mixes rows. A few parts of gorgonia give
// wrong answers. Compile corrects those that it can, and refuses the others with an error that names a
// replacement.
package autodiff
