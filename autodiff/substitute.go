package autodiff

import (
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/ops"
)

// substitute returns a node that means the same as n but is right where n is
// wrong, or is more stable or faster. It returns nil if there is none. x is the
// input of the graph.
func substitute(n, x *gorgonia.Node) (*gorgonia.Node, error) {
	in := operands(n)
	var c ops.Chain
	switch kindOf(n) {
	case "tanh":
		return Tanh.Apply(in[0])
	case "sigmoid":
		return Sigmoid.Apply(in[0])
	case "⊙":
		return fuseGate(in[0], in[1])
	case "ln":
		return stableLog(in[0])
	case "log1p":
		return stableLog1p(in[0])
	case "-":
		return stableDifference(in[0], in[1])
	case "log2": // the stock gradient is too small by a factor of (ln 2)²
		return c.Result(c.Do2(gorgonia.HadamardProd, c.Do(gorgonia.Log, in[0]), ops.Scalar(n, math.Log2E)))
	case "invSqrt": // the stock gradient is wrong
		return c.Result(c.Do(gorgonia.Inverse, c.Do(gorgonia.Sqrt, in[0])))
	case "tensordotOp":
		return ops.Contract(in[0], in[1], intsSetting(n, "aAxes"), intsSetting(n, "bAxes"))
	case "GroupNormOp": // the stock gradient prints its operand
		return ops.Standardize(in[0], intSetting(n, "numGroups"), setting(n, "epsilon").Float())
	case "softmaxOp": // the stock op shifts by the wrong maximum
		if boolSetting(n, "isLog") {
			return ops.LogSoftMax(in[0], intSetting(n, "axis"))
		}
		return ops.SoftMax(in[0], intSetting(n, "axis"))
	case "im2colOp":
		return ops.Patches(in[0], windowOf(n))
	case "transposeOp":
		return fuseConvolution(n, x)
	case "maxPoolOp":
		return ops.MaxPool(in[0], windowOf(n))
	case "linAlgBinOp":
		if productOf(n) == outerProduct { // the stock gradient swaps the two factors
			return c.Result(c.Do2(gorgonia.Mul, c.Reshape(in[0], in[0].DataSize(), 1), c.Reshape(in[1], 1, in[1].DataSize())))
		}
	}
	return nil, nil
}

// fuseConvolution recognizes how gorgonia writes Conv2d: the product of patches and
// filters, with its channels moved to the front.
func fuseConvolution(n, x *gorgonia.Node) (*gorgonia.Node, error) {
	patches := descend(n, "reshapeOp", "linAlgBinOp", "reshapeOp", "im2colOp")
	if patches == nil || !slices.Equal(intsSetting(n, "pattern"), []int{0, 3, 1, 2}) {
		return nil, nil
	}
	product := descend(n, "reshapeOp", "linAlgBinOp")
	left, filters := operands(product)[0], operands(product)[1]
	if productOf(product) != matrixByMatrix || boolSetting(product, "transA") || !boolSetting(product, "transB") ||
		left.Shape()[1] != patches.Shape()[3] || !slices.Equal(operands(n)[0].Shape()[:3], patches.Shape()[:3]) ||
		slices.Contains(sorted(filters), x) {
		return nil, nil
	}
	images, w := operands(patches)[0], windowOf(patches)
	var c ops.Chain
	return c.Result(c.Do(func(filters *gorgonia.Node) (*gorgonia.Node, error) { return ops.Convolve(images, filters, nil, w) },
		c.Reshape(filters, filters.Shape()[0], images.Shape()[1], w.Size[0], w.Size[1])))
}

// fuseGate recognizes x·(x ≥ 0), which is how gorgonia writes Rectify, and x·σ(x).
func fuseGate(a, b *gorgonia.Node) (*gorgonia.Node, error) {
	for _, pair := range [][2]*gorgonia.Node{{a, b}, {b, a}} {
		x, gate := pair[0], pair[1]
		switch in := operands(gate); {
		case kindOf(gate) == ">=" && in[0] == x && isScalar(in[1], 0):
			return ReLU.Apply(x)
		case kindOf(gate) == "sigmoid" && in[0] == x:
			return SiLU.Apply(x)
		}
	}
	return nil, nil
}

// stableLog returns a form of log x that does not overflow or cancel.
func stableLog(x *gorgonia.Node) (*gorgonia.Node, error) {
	var c ops.Chain
	switch kind, in := kindOf(x), operands(x); {
	case kind == "softmaxOp" && !boolSetting(x, "isLog"):
		return ops.LogSoftMax(in[0], intSetting(x, "axis"))
	case kind == "sigmoid":
		return c.Result(c.Do(gorgonia.Neg, c.Do(gorgonia.Softplus, c.Do(gorgonia.Neg, in[0]))))
	case kind == "+" && isScalar(in[0], 1):
		return gorgonia.Log1p(in[1])
	case kind == "+" && isScalar(in[1], 1):
		return gorgonia.Log1p(in[0])
	case kind == "-" && isScalar(in[0], 1):
		return c.Result(c.Do(gorgonia.Log1p, c.Do(gorgonia.Neg, in[1])))
	}
	return nil, nil
}

// stableLog1p does the same for log(1 + x).
func stableLog1p(x *gorgonia.Node) (*gorgonia.Node, error) {
	var c ops.Chain
	switch kind, in := kindOf(x), operands(x); {
	case kind == "exp":
		return gorgonia.Softplus(in[0])
	case kind == "neg" && kindOf(in[0]) == "sigmoid":
		return c.Result(c.Do(gorgonia.Neg, c.Do(gorgonia.Softplus, operands(in[0])[0])))
	}
	return nil, nil
}

// stableDifference does the same for a − b.
func stableDifference(a, b *gorgonia.Node) (*gorgonia.Node, error) {
	var c ops.Chain
	switch {
	case kindOf(a) == "exp" && isScalar(b, 1):
		return gorgonia.Expm1(operands(a)[0])
	case isScalar(a, 1) && kindOf(b) == "sigmoid":
		return c.Result(c.Do(gorgonia.Sigmoid, c.Do(gorgonia.Neg, operands(b)[0])))
	}
	return nil, nil
}
