package autodiff_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	g "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/ops"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

// A userOp is an op on one tensor that Compile knows nothing about.
type userOp struct {
	ops.Signature
	do func(x *tensor.Dense) (g.Value, error)
}

func (op userOp) Do(in ...g.Value) (g.Value, error) { return op.do(in[0].(*tensor.Dense)) }

func applyUserOp(op userOp, x node, shape ...int) (node, error) {
	op.Signature = ops.NewSignature("userOp", shape, g.Nodes{x})
	return g.ApplyOp(op, x)
}

// inPlace returns an op that changes the elements of its operand with f.
func inPlace(f func(x []float64)) userOp {
	return userOp{do: func(x *tensor.Dense) (g.Value, error) {
		values := must(ops.Numbers(x))
		f(values)
		x.Zero() // an op may overwrite its operand
		return ops.NewValue(x.Dtype(), x.Shape(), values), nil
	}}
}

func each(f func(float64) float64) userOp {
	return inPlace(func(x []float64) {
		for i := range x {
			x[i] = f(x[i])
		}
	})
}

// A smoothOp is an element-wise userOp whose derivative is another.
type smoothOp struct {
	userOp
	slope userOp
}

func (smoothOp) DiffWRT(int) []bool { return []bool{true} }

func (op smoothOp) SymDiff(in g.Nodes, _, grad node) (g.Nodes, error) {
	return g.Nodes{must(g.HadamardProd(grad, must(applyUserOp(op.slope, in[0], in[0].Shape()...))))}, nil
}

func smooth(f, slope func(float64) float64) func(node) (node, error) {
	return func(x node) (node, error) {
		op := smoothOp{each(f), each(slope)}
		op.Signature = ops.NewSignature("smoothOp", x.Shape(), g.Nodes{x})
		return g.ApplyOp(op, x)
	}
}

var userSin = smooth(math.Sin, math.Cos)

func transpose(x node) (node, error) { return g.Transpose(x) }

func TestUserOpsMatchStockOnes(t *testing.T) {
	network := func(sin func(node) (node, error)) autodiff.Func {
		return func(b builder, x node) (node, error) {
			h := must(sin(must(g.Mul(x, must(sin(param(b, "w", 3, 4)))))))
			return then(transpose, sin, transpose)(h)
		}
	}
	checkGradient(t, network(userSin), 3)
	user := must(autodiff.Compile(network(userSin), 3, autodiff.Float64))
	stock := must(autodiff.Compile(network(g.Sin), 3, autodiff.Float64))
	for _, rows := range []int{0, 1, 30, 31, 32, 100} {
		in, cotangent := normals(1, rows*3), normals(2, rows*4)
		out, grad := step(user, user.Init(0), in, cotangent)
		wantOut, wantGrad := step(stock, user.Init(0), in, cotangent)
		wantNear(t, "value", out, wantOut, 1e-13)
		wantNear(t, "gradient", grad, wantGrad, 1e-13)
	}
}

func TestAFailingOpIsAnError(t *testing.T) {
	touchy := func(x float64) float64 {
		if x > 100 {
			panic("too large")
		}
		return x
	}
	out := make([]float64, 1)
	start := func(f func(node) (node, error)) *autodiff.Runner {
		r := must(must(autodiff.Compile(onWeighted(f), 1, autodiff.Float64)).NewRunner())
		r.Load([]float64{1})
		return r
	}

	r := start(smooth(touchy, math.Cos))
	testkit.WantError(t, r.Forward(out, []float64{101}, nil), "op smoothOp: the network panicked: too large")
	testkit.WantError(t, r.Backward(out), "needs a successful Forward")
	if err := r.Forward(out, []float64{7}, nil); err != nil || out[0] != 7 {
		t.Errorf("after a panic, Forward gives %v and error %v", out, err)
	}

	r = start(smooth(math.Sin, touchy))
	check(r.Forward(out, []float64{101}, nil))
	testkit.WantError(t, r.Backward(out), "too large")
}

func TestUnfitOpsAreRefused(t *testing.T) {
	onInput := func(op userOp) autodiff.Func {
		return func(_ builder, x node) (node, error) { return applyUserOp(op, x, x.Shape()...) }
	}
	wantRefusal(t, onInput(inPlace(slices.Reverse[[]float64])), 2, "mixes the rows")
	wantRefusal(t, onInput(userOp{do: func(*tensor.Dense) (g.Value, error) { return nil, errors.New("no luck") }}), 2, "no luck")
	wantRefusal(t, onInput(userOp{do: func(*tensor.Dense) (g.Value, error) { return g.NewF64(1), nil }}), 2, "InferShape promised")
	wantRefusal(t, onWeighted(func(x node) (node, error) { return applyUserOp(each(math.Sin), x, x.Shape()...) }), 2, "has no derivative")
}

func TestAnOpWithoutDerivativeMayComeBeforeTheParameters(t *testing.T) {
	checkGradient(t, func(b builder, x node) (node, error) {
		return g.Mul(must(applyUserOp(each(math.Erf), x, x.Shape()...)), param(b, "w", 3, 2))
	}, 3)
}
