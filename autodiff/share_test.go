package autodiff_test

import (
	"slices"
	"testing"

	g "gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
)

// square is a layer that keeps the width of x.
func square(b builder, x node) (node, error) {
	return g.Tanh(must(g.Mul(x, param(b, "w", x.Shape()[1], x.Shape()[1]))))
}

func TestASharedLayerIsOneNodeUsedAgain(t *testing.T) {
	byNode := func(b builder, x node) (node, error) {
		w := param(b, "w", 2, 2)
		for range 4 {
			x = must(g.Tanh(must(g.Mul(x, w))))
		}
		return x, nil
	}
	twice := func(layer func(node) (node, error)) func(node) (node, error) { return then(layer, layer) }
	params, in, cotangent := normals(1, 4), normals(2, 6), normals(3, 6)
	wantOut, wantGrad := step(must(autodiff.Compile(byNode, 2, autodiff.Float64)), params, in, cotangent)
	for name, f := range map[string]autodiff.Func{
		"flat": func(b builder, x node) (node, error) { return twice(twice(b.Shared(square)))(x) },
		"made within another": func(b builder, x node) (node, error) {
			return twice(b.Shared(func(b builder, x node) (node, error) { return twice(b.Shared(square))(x) }))(x)
		},
		"applied within another": func(b builder, x node) (node, error) {
			inner := b.Shared(square)
			return then(inner, twice(b.Shared(func(_ builder, x node) (node, error) { return inner(x) })), inner)(x)
		},
	} {
		out, grad := step(must(autodiff.Compile(f, 2, autodiff.Float64)), params, in, cotangent)
		wantNear(t, name+": output", out, wantOut, 0)
		wantNear(t, name+": gradient", grad, wantGrad, 0)
	}
}

func TestNothingIsSharedByAccident(t *testing.T) {
	for name, f := range map[string]autodiff.Func{
		"without Shared": func(b builder, x node) (node, error) { return square(b, must(square(b, x))) },
		"before":         func(b builder, x node) (node, error) { return b.Shared(square)(must(square(b, x))) },
		"after":          func(b builder, x node) (node, error) { return square(b, must(b.Shared(square)(x))) },
		"two layers":     func(b builder, x node) (node, error) { return then(b.Shared(square), b.Shared(square))(x) },
		"in one application": func(b builder, x node) (node, error) {
			return b.Shared(func(b builder, x node) (node, error) { return square(b, must(square(b, x))) })(x)
		},
	} {
		t.Run(name, func(t *testing.T) { wantRefusal(t, f, 2, `two parameters are named "w"`) })
	}
	wantRefusal(t, func(b builder, x node) (node, error) {
		layer := b.Shared(square)
		return layer(must(g.Concat(1, x, must(layer(x)))))
	}, 2, "shape [2 2], but is now asked for with shape [4 4]")
	wantRefusal(t, func(b builder, x node) (node, error) { return b.Shared(nil)(x) }, 2, "Shared is nil")
}

func TestZeros(t *testing.T) {
	for size, shape := range map[int][]int{1: nil, 31: {31}, 6: {2, 3}} {
		got := evaluate(func(b builder, _ node) (node, error) { return g.Exp(b.Zeros(shape...)) }, 2, count(6)...)
		wantNear(t, "exp 0", got, slices.Repeat([]float64{1}, 3*size), 0)
	}
	checkGradient(t, func(b builder, x node) (node, error) {
		h := b.Zeros(2)
		layer := b.Shared(square)
		for range 3 {
			h = must(g.Add(must(layer(h)), x))
		}
		return h, nil
	}, 2)
	wantRefusal(t, func(b builder, _ node) (node, error) { return b.Zeros(0), nil }, 2, "must be positive")
}
