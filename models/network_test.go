package models_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/models"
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

func wantError(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got error %v, want one that says %q", err, phrase)
	}
}

// wantClose compares vectors, relative to the largest element of want.
func wantClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	limit := tolerance * floats.Norm(want, math.Inf(1))
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= limit }) {
		t.Errorf("%s:\n got %.8g\nwant %.8g", what, got[:min(len(got), 24)], want[:min(len(want), 24)])
	}
}

// step returns the outputs of a program, and the gradient of cotangent·outputs.
func step(p *autodiff.Program, params, in, cotangent []float64) (out, grad []float64) {
	out, grad = make([]float64, len(cotangent)), make([]float64, p.Dim())
	r := must(p.NewRunner())
	r.Load(params)
	check(r.Forward(out, in, nil))
	check(r.Backward(cotangent))
	r.AddGradient(grad, 1)
	return out, grad
}

// checkGradient compares both precisions, on every kernel path, with finite
// differences in float64.
func checkGradient(t *testing.T, net models.Network, inputs int) {
	t.Helper()
	const rows = 5
	single, double := must(net.Compile(inputs)), must(net.WithPrecision(autodiff.Float64).Compile(inputs))
	params, in, cotangent := normals(1, double.Dim()), normals(2, rows*inputs), normals(3, rows*double.Outputs())
	r, out := must(double.NewRunner()), make([]float64, len(cotangent))
	want := fd.Gradient(nil, func(params []float64) float64 {
		r.Load(params)
		check(r.Forward(out, in, nil))
		return floats.Dot(out, cotangent)
	}, params, &fd.Settings{Formula: fd.Central, Step: 1e-6})
	kernel.EachPath(func(path kernel.Path) {
		_, got := step(double, params, in, cotangent)
		wantClose(t, "float64 gradient on "+string(path), got, want, 1e-7)
		_, got = step(single, params, in, cotangent)
		wantClose(t, "float32 gradient on "+string(path), got, want, 1e-4)
	})
}

func TestGradientsAgreeWithFiniteDifferences(t *testing.T) {
	for _, spec := range []string{"linear", "linear:no-bias", "mlp:7,19", "mlp:7,19:silu", "mlp:1,3:tanh", "mlp:33:sigmoid:no-bias"} {
		t.Run(spec, func(t *testing.T) {
			checkGradient(t, must(models.Parse(spec, 1)), 1)
			checkGradient(t, must(models.Parse(spec, 1)), 4)
			checkGradient(t, must(models.Parse(spec, 3)), 4)
		})
	}
}
