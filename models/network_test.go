package models_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/testkit"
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
	checkGradientAt(t, net, normals(2, rows*inputs), inputs)
}

// checkGradientAt is checkGradient on the rows of in.
func checkGradientAt(t *testing.T, net models.Network, in []float64, inputs int) {
	t.Helper()
	single, double := must(net.Compile(inputs)), must(net.WithPrecision(autodiff.Float64).Compile(inputs))
	params, cotangent := normals(1, double.Dim()), normals(3, len(in)/inputs*double.Outputs())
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

func TestParseReadsWhatStringWrites(t *testing.T) {
	for spec, want := range map[string]models.Network{
		"linear":                     models.Linear(),
		"mlp:8:tanh:skip":            models.MLP(8, 1).WithActivation(autodiff.Tanh).WithSkip(),
		"linear:float64:no-bias":     models.Linear().WithoutBias().WithPrecision(autodiff.Float64),
		"mlp:64,64":                  models.MLP(64, 64, 1),
		"mlp:64,64:silu":             models.MLP(64, 64, 1).WithActivation(autodiff.SiLU),
		"mlp:8:tanh:float64:no-bias": models.MLP(8, 1).WithActivation(autodiff.Tanh).WithPrecision(autodiff.Float64).WithoutBias(),
	} {
		if got := must(models.Parse(spec, 1)); !reflect.DeepEqual(got, want) || want.String() != spec {
			t.Errorf("%q is read as %v, and written as %q", spec, got, want)
		}
	}
	if got := must(models.Parse(" MLP: 8, 4 :ReLU", 1)).String(); got != "mlp:8,4" {
		t.Errorf("with capitals and spaces, got %q", got)
	}
}

func TestBadNetworksAreNamed(t *testing.T) {
	for spec, phrase := range map[string]string{
		"":                                  "use linear, or mlp",
		"forest":                            `no network "forest"`,
		"mlp":                               "as in mlp:64,64",
		"mlp:64,":                           "not the size of a layer",
		"mlp:64x64":                         `"64x64" is not the size`,
		"mlp:0":                             "units, not 0",
		"mlp:999999999":                     "units, not 999999999",
		"mlp:64:gelu":                       `no option "gelu"`,
		"linear:64":                         `no option "64"`,
		"mlp:1" + strings.Repeat(",1", 300): "layers, not 302",
	} {
		_, err := models.Parse(spec, 1)
		testkit.WantError(t, err, phrase)
	}
	for phrase, net := range map[string]models.Network{
		"layers, not 0":         models.MLP(),
		"units, not -1":         models.MLP(4, -1),
		"too large":             models.MLP(1<<20, 1<<20),
		"unknown activation":    models.MLP(4, 1).WithActivation(9),
		"a name and a function": models.Custom("nothing", nil),
	} {
		_, err := net.Compile(3)
		testkit.WantError(t, err, phrase)
	}
}

func TestLinearStartsAtZero(t *testing.T) {
	net := models.Linear()
	if got := must(net.Compile(3)).Init(1); !slices.Equal(got, make([]float64, 4)) {
		t.Errorf("it starts at %v", got)
	}
	if !net.IsLinear() || !net.HasBias() || net.WithoutBias().HasBias() || models.MLP(4, 1).IsLinear() || models.MLP(2).IsLinear() {
		t.Error("IsLinear or HasBias is wrong")
	}
}

func TestMLPStartsAsInPyTorch(t *testing.T) {
	p := must(models.MLP(400, 300).Compile(100))
	values := p.Init(1)
	for i, fanIn := range []float64{100, 100, 400, 400} {
		param := p.Params()[i]
		x, bound := values[param.Offset:][:param.Size()], 1/math.Sqrt(fanIn)
		// Each end of the range is missed by a tenth of the bound with probability 2e-7.
		if low, high := floats.Min(x)/bound, floats.Max(x)/bound; low < -1 || low > -0.9 || high < 0.9 || high > 1 {
			t.Errorf("%s spans %v to %v times 1/√inputs", param.Name, low, high)
		}
	}
}
