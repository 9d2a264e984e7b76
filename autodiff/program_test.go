package autodiff_test

import (
	"errors"
	"reflect"
	"slices"
	"sync"
	"testing"

	g "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

// twoLayers is a small network with three outputs.
func twoLayers(b builder, x node) (node, error) {
	h := must(autodiff.SiLU.Apply(must(b.Affine(x, param(b, "w", 5, x.Shape()[1]), param(b, "b", 5)))))
	return g.Mul(h, param(b, "v", 5, 3))
}

func TestGraphsThatMixRowsAreRefused(t *testing.T) {
	rows := func(x node) int { return x.Shape()[0] }
	for name, f := range map[string]func(x node) (node, error){
		"centring":            func(x node) (node, error) { return g.BroadcastSub(x, must(g.Mean(x, 0)), nil, []byte{0}) },
		"overall maximum":     func(x node) (node, error) { return g.Sub(x, must(g.Max(x))) },
		"softmax down":        func(x node) (node, error) { return g.SoftMax(x, 0) },
		"attention over rows": func(x node) (node, error) { return g.Mul(must(g.Mul(x, must(g.Transpose(x)))), x) },
		"covariance":          func(x node) (node, error) { return g.Mul(x, must(g.Mul(must(g.Transpose(x)), x))) },
		"reshape for transpose": func(x node) (node, error) {
			return g.Transpose(must(g.Reshape(x, tensor.Shape{2, rows(x)})))
		},
		"rotation": func(x node) (node, error) {
			return g.Concat(0, must(g.Slice(x, g.S(2, rows(x)))), must(g.Slice(x, g.S(0, 2))))
		},
		"first row": func(x node) (node, error) { return g.BroadcastAdd(x, must(g.Slice(x, g.S(0))), nil, []byte{0}) },
		"stacking": func(x node) (node, error) {
			return g.Reshape(must(g.Concat(0, x, must(g.Sin(x)))), tensor.Shape{rows(x), 4})
		},
	} {
		t.Run(name, func(t *testing.T) { wantRefusal(t, onWeighted(f), 2, "mixes the rows") })
	}
}

func TestMistakesInAGraphAreNamed(t *testing.T) {
	elsewhere := g.NewMatrix(g.NewGraph(), g.Float64, g.WithShape(2, 2))
	for phrase, f := range map[string]autodiff.Func{
		"function is nil":    nil,
		"returned no node":   func(builder, node) (node, error) { return nil, nil },
		"my own error":       func(builder, node) (node, error) { return nil, errors.New("my own error") },
		"panicked: my panic": func(builder, node) (node, error) { panic("my panic") },
		"another graph":      func(builder, node) (node, error) { return elsewhere, nil },
		"removed a node": func(b builder, x node) (node, error) {
			x.Graph().RemoveNode(b.Scalar(1))
			return twoLayers(b, x)
		},
		"first axis must be":   onWeighted(transpose),
		"needs a name":         func(b builder, _ node) (node, error) { return param(b, ""), nil },
		"has no initializer":   func(b builder, _ node) (node, error) { return b.Param("w", nil), nil },
		"must be positive":     func(b builder, _ node) (node, error) { return param(b, "w", 2, 0), nil },
		"is too large":         func(b builder, _ node) (node, error) { return param(b, "w", 1<<20, 1<<20), nil },
		"needs 4 values":       func(b builder, _ node) (node, error) { return b.Constant([]float64{1}, 2, 2), nil },
		"weights of out × in":  func(b builder, x node) (node, error) { return b.Affine(x, param(b, "w", 2, 3), nil) },
		"bias of shape (3)":    func(b builder, x node) (node, error) { return b.Affine(x, param(b, "w", 3, 2), param(b, "b", 2)) },
		"below 1, not 1":       func(b builder, x node) (node, error) { return b.Dropout(x, 1) },
		"not to a parameter":   func(b builder, x node) (node, error) { return g.Mul(x, must(b.Dropout(param(b, "w", 2), 0.5))) },
		"unknown activation 9": onWeighted(autodiff.Activation(9).Apply),
		"retSame = true":       func(_ builder, x node) (node, error) { return g.Lt(x, x, false) },
		"count axes from 0":    func(_ builder, x node) (node, error) { return g.Concat(-1, x, x) },
		"axis of a matrix":     onWeighted(func(x node) (node, error) { return g.Sparsemax(reshapeRows(x, 1, 2)) }),
		"miscounts the slice":  func(b builder, x node) (node, error) { return g.Mul(x, must(g.Slice(param(b, "w", 5), g.S(0, 5, 2)))) },
		"inner sizes 2 and 3": func(b builder, x node) (node, error) {
			return g.Mul(x, must(g.Mul(b.Constant(count(6), 3, 2), b.Constant(count(3)))))
		},
		"draw from the clock": func(_ builder, x node) (node, error) {
			return g.Add(x, g.GaussianRandomNode(x.Graph(), x.Dtype(), 0, 1, x.Shape()...))
		},
		`no gradient reaches parameter "unused"`: func(b builder, x node) (node, error) {
			param(b, "unused", 2)
			return twoLayers(b, x)
		},
		"depends on the number of rows": func(b builder, x node) (node, error) { return g.Div(x, b.Scalar(float64(x.Shape()[0]))) },
		"only in a Reshape":             func(b builder, x node) (node, error) { return g.Add(x, param(b, "w", x.Shape()...)) },
		"same output in any batch":      func(_ builder, x node) (node, error) { return g.Div(x, must(g.SizeOf(0, x))) },
	} {
		t.Run(phrase, func(t *testing.T) { wantRefusal(t, f, 2, phrase) })
	}
	wantRefusal(t, twoLayers, 0, "inputs, not 0")
	_, err := autodiff.Compile(twoLayers, 2, 7)
	testkit.WantError(t, err, "unknown precision 7")
}

func TestSizesMayEqualTheTracedNumbersOfRows(t *testing.T) {
	for _, size := range []int{31, 37} {
		checkGradient(t, func(b builder, x node) (node, error) {
			h := must(g.Tanh(must(g.Mul(param(b, "w", size, size), must(g.Transpose(x))))))
			return g.Add(must(g.Mul(param(b, "v", size), h)), must(g.Mean(must(g.Mul(x, param(b, "u", size, size))), 1)))
		}, size)
	}
}

func TestParamsAndInit(t *testing.T) {
	p := must(autodiff.Compile(twoLayers, 2, autodiff.Float32))
	want := []autodiff.Param{{Name: "w", Shape: []int{5, 2}}, {Name: "b", Shape: []int{5}, Offset: 10}, {Name: "v", Shape: []int{5, 3}, Offset: 15}}
	if !reflect.DeepEqual(p.Params(), want) || p.Dim() != 30 || p.Inputs() != 2 || p.Outputs() != 3 || p.Random() {
		t.Errorf("got parameters %v, %d in all, with %d inputs and %d outputs", p.Params(), p.Dim(), p.Inputs(), p.Outputs())
	}
	if !slices.Equal(p.Init(1), p.Init(1)) || slices.Equal(p.Init(1), p.Init(2)) {
		t.Error("starting values must be fixed by the seed")
	}
	wider := must(autodiff.Compile(twoLayers, 3, autodiff.Float32))
	if !slices.Equal(p.Init(1)[10:], wider.Init(1)[15:]) {
		t.Error("changing one parameter changed the starting values of others")
	}
}

func TestGoroutinesCompileAndRunAtOnce(t *testing.T) {
	f := func(b builder, x node) (node, error) { return userSin(must(g.Rectify(must(twoLayers(b, x))))) }
	shared := []*autodiff.Program{must(autodiff.Compile(f, 2, autodiff.Float32)), must(autodiff.Compile(twoLayers, 2, autodiff.Float32))}
	params, in, cotangent := normals(1, 30), normals(2, 2*300), normals(3, 3*300)
	var group sync.WaitGroup
	for _, p := range shared {
		_, want := step(p, params, in, cotangent)
		for range 4 {
			group.Go(func() {
				must(p.WithInputGradient())
				_, grad := step(p, params, in, cotangent)
				wantNear(t, "gradient", grad, want, 0)
			})
		}
	}
	group.Wait()
}
