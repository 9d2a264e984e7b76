package autodiff_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	g "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/ops"
)

func sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// then composes functions, the first one innermost.
func then(fs ...func(node) (node, error)) func(node) (node, error) {
	return func(x node) (node, error) {
		for _, f := range fs {
			x = must(f(x))
		}
		return x, nil
	}
}

// with returns x ↦ f(x, v).
func with(f func(x, y node) (node, error), v float64) func(node) (node, error) {
	return func(x node) (node, error) { return f(x, ops.Scalar(x, v)) }
}

// gated returns x ↦ x·f(x), which has a gradient even if f has none.
func gated(f func(node) (node, error)) func(node) (node, error) {
	return func(x node) (node, error) { return g.HadamardProd(x, must(f(x))) }
}

func compared(f func(x, y node, retSame bool) (node, error)) func(node) (node, error) {
	return gated(with(func(x, y node) (node, error) { return f(x, y, true) }, 0.5))
}

func oneMinus(x node) (node, error) { return g.Sub(ops.Scalar(x, 1), x) }

func TestElementwiseOps(t *testing.T) {
	for name, c := range map[string]struct {
		f    func(node) (node, error)
		want func(float64) float64
	}{
		"Abs":         {g.Abs, math.Abs},
		"Ceil":        {gated(g.Ceil), func(x float64) float64 { return x * math.Ceil(x) }},
		"Cos":         {g.Cos, math.Cos},
		"Cube":        {g.Cube, func(x float64) float64 { return x * x * x }},
		"Exp":         {g.Exp, math.Exp},
		"Expm1":       {g.Expm1, math.Expm1},
		"Floor":       {gated(g.Floor), func(x float64) float64 { return x * math.Floor(x) }},
		"Inverse":     {then(g.Exp, g.Inverse), func(x float64) float64 { return math.Exp(-x) }},
		"InverseSqrt": {then(g.Exp, g.InverseSqrt), func(x float64) float64 { return math.Exp(-x / 2) }},
		"LeakyRelu":   {func(x node) (node, error) { return g.LeakyRelu(x, 0.1) }, func(x float64) float64 { return max(x, 0.1*x) }},
		"Log":         {then(g.Exp, g.Log), func(x float64) float64 { return x }},
		"Log1p":       {then(g.Square, g.Log1p), func(x float64) float64 { return math.Log1p(x * x) }},
		"Log2":        {then(g.Exp, g.Log2), func(x float64) float64 { return x * math.Log2E }},
		"Mish":        {g.Mish, func(x float64) float64 { return x * math.Tanh(softplus(x)) }},
		"Neg":         {g.Neg, func(x float64) float64 { return -x }},
		"Pow":         {then(g.Abs, with(g.Pow, 1.5)), func(x float64) float64 { return math.Pow(math.Abs(x), 1.5) }},
		"Pow of 2":    {with(g.Pow, 2), func(x float64) float64 { return x * x }},
		"Pow as base": {func(x node) (node, error) { return g.Pow(ops.Scalar(x, 2), x) }, math.Exp2},
		"Rectify":     {g.Rectify, func(x float64) float64 { return max(x, 0) }},
		"Sigmoid":     {g.Sigmoid, sigmoid},
		"Sign":        {gated(g.Sign), math.Abs},
		"SiLU":        {gated(g.Sigmoid), func(x float64) float64 { return x * sigmoid(x) }},
		"Sin":         {g.Sin, math.Sin},
		"Softplus":    {g.Softplus, softplus},
		"Sqrt":        {then(g.Exp, g.Sqrt), func(x float64) float64 { return math.Exp(x / 2) }},
		"Tanh":        {g.Tanh, math.Tanh},
		"Div":         {with(g.Div, 4), func(x float64) float64 { return x / 4 }},
		"Sub":         {oneMinus, func(x float64) float64 { return 1 - x }},
		"Lt":          {compared(g.Lt), func(x float64) float64 { return x * indicator(x < 0.5) }},
		"Lte":         {compared(g.Lte), func(x float64) float64 { return x * indicator(x <= 0.5) }},
		"Gt":          {compared(g.Gt), func(x float64) float64 { return x * indicator(x > 0.5) }},
		"Gte":         {compared(g.Gte), func(x float64) float64 { return x * indicator(x >= 0.5) }},
		"Eq":          {compared(g.Eq), func(x float64) float64 { return x * indicator(x == 0.5) }},
		"Ne":          {compared(g.Ne), func(x float64) float64 { return x * indicator(x != 0.5) }},
	} {
		t.Run(name, func(t *testing.T) {
			checkGradient(t, onWeighted(c.f), 4)
			for _, x := range []float64{-1.7, -0.25, 0, 0.5, 2.25} {
				wantNear(t, "value", evaluate(onWeighted(c.f), 1, x), []float64{c.want(x)}, 1e-6)
			}
		})
	}
}

func TestLogarithmsNeitherOverflowNorCancel(t *testing.T) {
	for name, c := range map[string]struct {
		f       func(node) (node, error)
		x, want float64
	}{
		"log σ(x)":       {then(g.Sigmoid, g.Log), -200, -200},
		"log(1 − σ(x))":  {then(g.Sigmoid, oneMinus, g.Log), 200, -200},
		"log(exp x + 1)": {then(g.Exp, with(g.Add, 1), g.Log), 200, 200},
		"exp x − 1":      {then(g.Exp, with(g.Sub, 1)), 1e-20, 1e-20},
		"1 − σ(x)":       {then(g.Sigmoid, oneMinus), 30, math.Exp(-30)},
	} {
		t.Run(name, func(t *testing.T) {
			checkGradient(t, onWeighted(c.f), 3)
			wantNear(t, "ratio to the exact value", []float64{evaluate(onWeighted(c.f), 1, c.x)[0] / c.want}, []float64{1}, 1e-6)
		})
	}
}

// stockOps are networks on 12 inputs, for the ops that random graphs lack.
var stockOps = map[string]func(x, w node) (node, error){
	"Conv2d": func(x, w node) (node, error) {
		return g.Conv2d(reshapeRows(x, 2, 2, 3), must(g.Reshape(w, tensor.Shape{3, 2, 2, 2})), tensor.Shape{2, 2}, []int{1, 1}, []int{2, 1}, nil)
	},
	"Conv1d, dilated": func(x, w node) (node, error) {
		return g.Conv1d(reshapeRows(x, 2, 1, 6), must(g.Reshape(w, tensor.Shape{6, 2, 1, 2})), 2, 0, 1, 2)
	},
	"Im2Col": func(x, w node) (node, error) {
		return g.Im2Col(reshapeRows(scaled(x, w), 2, 2, 3), tensor.Shape{2, 2}, tensor.Shape{1, 1}, tensor.Shape{2, 1}, tensor.Shape{1, 1})
	},
	"MaxPool2D": func(x, w node) (node, error) {
		return g.MaxPool2D(reshapeRows(dense(x, w), 2, 1, 1), tensor.Shape{1, 1}, []int{0, 0}, []int{1, 1})
	},
	"MaxPool2D, padded": func(x, w node) (node, error) {
		return g.MaxPool2D(reshapeRows(scaled(x, w), 1, 3, 4), tensor.Shape{2, 2}, []int{1, 1}, []int{2, 2})
	},
	"Upsample2D": func(x, w node) (node, error) { return g.Upsample2D(reshapeRows(scaled(x, w), 2, 2, 3), 2) },
	"Tensordot": func(x, w node) (node, error) {
		return g.Tensordot([]int{2, 1}, []int{0, 2}, reshapeRows(scaled(x, w), 3, 4), must(g.Reshape(w, tensor.Shape{4, 2, 3})))
	},
	"Sparsemax": func(x, w node) (node, error) { return g.Sparsemax(scaled(x, w)) },
	"GroupNorm": func(x, w node) (node, error) {
		scale := must(g.Reshape(must(g.Slice(w, g.S(12, 16))), tensor.Shape{1, 4, 1, 1}))
		return g.GroupNorm(reshapeRows(scaled(x, w), 4, 1, 3), scale, scale, 2, 4, 1e-3)
	},
	"BatchedMatMul": func(x, w node) (node, error) {
		return g.BatchedMatMul(reshapeRows(scaled(x, w), 3, 4), reshapeRows(x, 4, 3))
	},
	"BatchedMatMul, with the rows inside the matrices": func(x, w node) (node, error) {
		heads := must(g.Transpose(reshapeRows(scaled(x, w), 3, 4), 1, 0, 2))
		return g.Transpose(must(g.BatchedMatMul(heads, must(g.Reshape(w, tensor.Shape{3, 4, 2})))), 1, 0, 2)
	},
	"Transpose of a large matrix in each row": func(x, w node) (node, error) {
		table := must(g.BatchedMatMul(reshapeRows(scaled(x, w), 12, 1), reshapeRows(must(g.Sin(x)), 1, 12)))
		return g.Transpose(reshapeRows(table, 2, 8, 9), 0, 1, 3, 2)
	},
	"matrix by vector": func(x, w node) (node, error) { return g.Mul(scaled(x, w), must(g.Slice(w, g.S(12, 24)))) },
	"vector by matrix": func(x, w node) (node, error) {
		return g.Mul(must(g.Slice(w, g.S(12, 24))), must(g.Transpose(scaled(x, w))))
	},
	"dot product": func(x, w node) (node, error) { return g.Mul(x, must(g.Mul(w, must(g.Sin(w))))) },
	"OuterProd":   func(x, w node) (node, error) { return g.OuterProd(must(g.Sum(scaled(x, w), 1)), w) },
	"Unconcat": func(x, w node) (node, error) {
		parts := must(g.Unconcat(scaled(x, w), 1, 2))
		return g.HadamardProd(parts[0], parts[1])
	},
	"strided Slice": func(x, w node) (node, error) { return g.Slice(scaled(x, w), nil, g.S(2, 11, 3)) },
	"BinaryXent":    func(x, w node) (node, error) { return g.BinaryXent(must(g.Sigmoid(scaled(x, w))), x) },
	"Norm":          func(x, w node) (node, error) { return g.Norm(scaled(x, w), 1, 2) },
}

func scaled(x, w node) node {
	return must(g.BroadcastHadamardProd(x, must(g.Slice(w, g.S(0, 12))), nil, []byte{0}))
}

func dense(x, w node) node { return must(g.Mul(x, must(g.Reshape(w, tensor.Shape{12, 2})))) }

func TestStockOpsHaveGorgoniasValuesAndTrueGradients(t *testing.T) {
	for name, op := range stockOps {
		t.Run(name, func(t *testing.T) {
			f := func(b builder, x node) (node, error) { return op(x, param(b, "w", 24)) }
			checkGradient(t, f, 12)

			in, params := normals(1, 5*12), normals(2, 24)
			graph := g.NewGraph()
			want := runStock(must(op(input(graph, "x", in, 5, 12), input(graph, "w", params, 24))))
			p := must(autodiff.Compile(f, 12, autodiff.Float64))
			wantNear(t, "value", forward(must(p.NewRunner()), params, in, len(want)), want, 1e-12)
		})
	}
}

func TestTiesShareTheGradientOfAMaximum(t *testing.T) {
	p := must(autodiff.Compile(onWeighted(func(x node) (node, error) { return g.Max(x, 1) }), 3, autodiff.Float64))
	_, grad := step(p, []float64{1, 1, 1}, []float64{2, 0, 2}, []float64{1})
	wantNear(t, "gradient", grad, []float64{1, 0, 1}, 0)
}

// gorgonia takes two slices for one if their bounds differ by 256.
func TestWideConcatsAndSlices(t *testing.T) {
	const width = 256
	concat := func(b builder, x node) (node, error) {
		return g.Concat(1, must(g.Mul(x, param(b, "u", 1, width))), must(g.Mul(x, param(b, "v", 1, width))))
	}
	cotangent := normals(1, 2*width)
	_, grad := step(must(autodiff.Compile(concat, 1, autodiff.Float64)), make([]float64, 2*width), []float64{1}, cotangent)
	wantNear(t, "gradient of Concat", grad, cotangent, 0)

	halves := onWeighted(func(x node) (node, error) {
		return g.Add(must(ops.Slice(x, 1, 0, width)), must(ops.Slice(x, 1, width, 2*width)))
	})
	in, ones := normals(2, 2*width), slices.Repeat([]float64{1}, 2*width)
	out, grad := step(must(autodiff.Compile(halves, 2*width, autodiff.Float64)), ones, in, ones[:width])
	wantNear(t, "sum of the halves", out, floats.AddTo(make([]float64, width), in[:width], in[width:]), 0)
	wantNear(t, "its gradient", grad, in, 0)
}
