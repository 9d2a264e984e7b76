package autodiff_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

type (
	node    = *gorgonia.Node
	builder = *autodiff.Builder
)

// must returns v. It is for calls that a test needs, but is not about.
func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func normals(seed uint64, n int) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func param(b builder, name string, shape ...int) node {
	return b.Param(name, autodiff.Normal(1), shape...)
}

// reshapeRows gives each row of x the shape.
func reshapeRows(x node, shape ...int) node {
	return must(gorgonia.Reshape(x, append([]int{x.Shape()[0]}, shape...)))
}

// onWeighted returns the network f(x ⊙ w). Its gradient in w goes through f.
func onWeighted(f func(x node) (node, error)) autodiff.Func {
	return func(b builder, x node) (node, error) {
		return f(must(gorgonia.BroadcastHadamardProd(x, param(b, "w", x.Shape()[1]), nil, []byte{0})))
	}
}

// near compares vectors, relative to the largest element of want if that is above 1.
func near(got, want []float64, tolerance float64) bool {
	limit := tolerance * max(1, floats.Norm(want, math.Inf(1)))
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= limit })
}

func wantNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !near(got, want, tolerance) {
		t.Errorf("%s:\n got %.8g\nwant %.8g", what, got[:min(len(got), 24)], want[:min(len(want), 24)])
	}
}

func forward(r *autodiff.Runner, params, in []float64, outputs int) []float64 {
	out := make([]float64, outputs)
	r.Load(params)
	check(r.Forward(out, in, nil))
	return out
}

// step returns the outputs of a program, and the gradient of cotangent·outputs.
func step(p *autodiff.Program, params, in, cotangent []float64) (out, grad []float64) {
	r := must(p.NewRunner())
	out, grad = forward(r, params, in, len(cotangent)), make([]float64, p.Dim())
	check(r.Backward(cotangent))
	r.AddGradient(grad, 1)
	return out, grad
}

// evaluate returns the outputs of f in float32, with every parameter at 1.
func evaluate(f autodiff.Func, inputs int, in ...float64) []float64 {
	p := must(autodiff.Compile(f, inputs, autodiff.Float32))
	return forward(must(p.NewRunner()), slices.Repeat([]float64{1}, p.Dim()), in, len(in)/inputs*p.Outputs())
}

// finiteDifferences approximates the gradient that step returns.
func finiteDifferences(p *autodiff.Program, params, in, cotangent []float64) []float64 {
	r := must(p.NewRunner())
	return fd.Gradient(nil, func(params []float64) float64 {
		return floats.Dot(forward(r, params, in, len(cotangent)), cotangent)
	}, params, &fd.Settings{Formula: fd.Central, Step: 1e-6})
}

// checkGradient compares both precisions, on every kernel path, with finite
// differences in float64.
func checkGradient(t *testing.T, f autodiff.Func, inputs int) {
	t.Helper()
	const rows = 3
	double, err := autodiff.Compile(f, inputs, autodiff.Float64)
	if err != nil {
		t.Fatal(err)
	}
	single := must(autodiff.Compile(f, inputs, autodiff.Float32))
	params, in, cotangent := double.Init(1), normals(2, rows*inputs), normals(3, rows*double.Outputs())
	want := finiteDifferences(double, params, in, cotangent)
	kernel.EachPath(func(path kernel.Path) {
		_, got := step(double, params, in, cotangent)
		wantNear(t, "float64 gradient on "+string(path), got, want, 1e-7)
		_, got = step(single, params, in, cotangent)
		wantNear(t, "float32 gradient on "+string(path), got, want, 1e-4)
	})
}
