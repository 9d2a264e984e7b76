package autodiff_test

import (
	"testing"

	g "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

var precisions = []autodiff.Precision{autodiff.Float32, autodiff.Float64}

func TestAStockConstantIsAScalar(t *testing.T) {
	network := func(number func(b builder, v float64) node) autodiff.Func {
		return func(b builder, x node) (node, error) {
			h := must(g.Mul(must(twoLayers(b, x)), number(b, 0.1)))
			h = must(g.Sub(number(b, 0.5), must(g.LeakyRelu(h, 0.3))))
			return g.Div(must(g.Mean(must(g.SoftMax(h)), 1)), must(g.Add(must(g.Sum(must(g.Exp(h)), 1)), b.Scalar(0.1))))
		}
	}
	stock := network(func(_ builder, v float64) node { return g.NewConstant(v) })
	params, in, cotangent := normals(1, 30), normals(2, 2*5), normals(3, 5)
	for _, precision := range precisions {
		wantOut, wantGrad := step(must(autodiff.Compile(network(builder.Scalar), 2, precision)), params, in, cotangent)
		p := must(autodiff.Compile(stock, 2, precision))
		for _, p := range []*autodiff.Program{p, must(p.WithInputGradient())} {
			out, grad := step(p, params, in, cotangent)
			wantNear(t, "output in "+precision.String(), out, wantOut, 0)
			wantNear(t, "gradient in "+precision.String(), grad, wantGrad, 0)
		}
	}
}

func TestAStockConstantGoesWithAUsersOp(t *testing.T) {
	checkGradient(t, onWeighted(func(x node) (node, error) { return userSin(must(g.Mul(x, g.NewConstant(0.5)))) }), 3)
}

func TestConstantsThatCannotWorkNameTheCure(t *testing.T) {
	vector := func(backing any) node { return g.NewConstant(tensor.New(tensor.WithBacking(backing))) }
	for name, c := range map[string]struct {
		f    func(x node) (node, error)
		cure string
	}{
		"int":    {func(x node) (node, error) { return g.Mul(x, g.NewConstant(2)) }, "b.Scalar"},
		"uint16": {func(x node) (node, error) { return g.Mul(x, g.NewConstant(uint16(2))) }, "b.Scalar"},
		"named":  {func(x node) (node, error) { return g.Mul(x, g.NewConstant(0.5, g.WithName("half"))) }, "b.Scalar"},
		"alone":  {func(x node) (node, error) { return g.Mul(x, must(g.Sqrt(g.NewConstant(0.5)))) }, "b.Scalar"},
		"both precisions": {func(x node) (node, error) {
			return g.Add(must(g.Mul(x, g.NewConstant(0.5))), g.NewConstant(float32(2)))
		}, "b.Scalar"},
		"input": {func(x node) (node, error) {
			return g.Mul(x, g.NewScalar(x.Graph(), g.Float64, g.WithValue(0.5)))
		}, "b.Scalar"},
		"comparison":     {func(x node) (node, error) { return g.HadamardProd(x, must(g.Lt(x, x, false))) }, "retSame = true"},
		"slice":          {func(x node) (node, error) { return g.Mul(x, g.NewConstant([]float64{1, 2})) }, "Constant"},
		"float32 tensor": {func(x node) (node, error) { return g.Mul(x, vector([]float32{1, 2})) }, "Constant"},
		"float64 tensor": {func(x node) (node, error) { return g.Mul(x, vector([]float64{1, 2})) }, "Builder.Constant"},
		"int tensor":     {func(x node) (node, error) { return g.Mul(x, vector([]int{1, 2})) }, "b.Constant"},
		"broadcast":      {func(x node) (node, error) { return g.BroadcastAdd(x, vector([]float64{1, 2}), nil, []byte{0}) }, "b.Constant"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, precision := range precisions {
				_, err := autodiff.Compile(onWeighted(c.f), 2, precision)
				testkit.WantError(t, err, c.cure)
			}
		})
	}
}
