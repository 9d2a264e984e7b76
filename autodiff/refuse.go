package autodiff

import (
	"errors"
	"fmt"
	"math"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// refusedOps holds the stock ops that are never accepted, with cause and cure.
var refusedOps = map[string]string{
	"dropoutOp":           "gorgonia.Dropout scales its gradient wrongly and draws from the clock: use models.Dropout",
	"randomOp":            "gorgonia's random nodes draw from the clock, so a draw cannot be replayed: pass noise in as input columns, or use models.Dropout",
	"BatchNormOp":         "gorgonia.BatchNorm mixes the rows of a batch and loses its running statistics: use models.LayerNorm or models.GroupNorm",
	"avgPoolOp":           "gorgonia's average pooling has a wrong gradient: use models.AveragePool",
	"globalAveragePoolOp": "gorgonia.GlobalAveragePool2D has no gradient: use models.GlobalAveragePool",
	"constantTensor":      "gorgonia merges distinct tensor constants that print alike: use Builder.Constant",
	"atOp":                "gorgonia.At passes no gradient back: use gorgonia.Slice",
}

// refusal returns why node n of a user's graph cannot be compiled, or nil.
// Leaves that the Builder made are not asked about. For a node with one operand,
// builtTwice says that gorgonia has merged another node into it.
func refusal(n *gorgonia.Node, dtype tensor.Dtype, builtTwice bool) error {
	kind := kindOf(n)
	if reason, ok := refusedOps[kind]; ok {
		return errors.New(reason)
	}
	if n.Op() == nil {
		return fmt.Errorf("an input node of shape %v was made outside the Builder, where gorgonia may merge it with another and seeds it from the clock: use Builder.Param or Builder.Constant, or b.Scalar for a number", n.Shape())
	}
	if n.Dtype() != dtype {
		return fmt.Errorf("node %s holds %v, but the graph holds %v: use b.Scalar for numbers, and pass retSame = true to comparisons", n.Name(), n.Dtype(), dtype)
	}
	switch kind {
	case "constantScalar":
		if n.Name() != fmt.Sprint(n.Value().Data()) {
			return fmt.Errorf("constant %q has a name, and gorgonia merges constants of the same name: use b.Scalar", n.Name())
		}
	case "softmaxOp":
		if builtTwice {
			return errors.New("gorgonia takes SoftMax and LogSoftMax of the same node for one op: use models.SoftMax and models.LogSoftMax")
		}
	case "sparsemaxOp":
		if axis := intSetting(n, "axis"); n.Dims() != 2 || axis != 1 && axis != -1 {
			return errors.New("gorgonia.Sparsemax is right only along the last axis of a matrix: reshape its operand")
		}
	case "im2colOp":
		return patchesRefusal(n, builtTwice)
	case "maxPoolOp":
		if intSetting(n, "padNorth") != intSetting(n, "padSouth") || intSetting(n, "padWest") != intSetting(n, "padEast") {
			return errors.New("gorgonia.MaxPool2D applies uneven padding to the wrong sides: pad evenly")
		}
	case "repeatOp":
		if axis := intSetting(n, "along"); operands(n)[0].Dims() <= axis || operands(n)[0].Shape()[axis] != 1 {
			return fmt.Errorf("a node of shape %v is broadcast along axis %d, for which gorgonia's gradient is wrong: the axis must have size 1", operands(n)[0].Shape(), axis)
		}
	case "sliceOp":
		return sliceRefusal(n, builtTwice)
	case "concatOp":
		if intSetting(n, "axis") < 0 {
			return errors.New("gorgonia.Concat takes axis -1 for the first axis and not the last: count axes from 0")
		}
	case "ln":
		if isStockLogSumExp(n) {
			return errors.New(logSumExpIsWrong)
		}
	case "^":
		if isStockOddNorm(n) {
			return errors.New("gorgonia.Norm omits the absolute value for odd p: use models.Norm")
		}
	}
	return nil
}

func sliceRefusal(n *gorgonia.Node, builtTwice bool) error {
	axis, start, end, step := sliceOf(n)
	if end <= start || (end-start)%step != 0 {
		return fmt.Errorf("gorgonia miscounts the slice %d:%d:%d: make its length a positive multiple of its step", start, end, step)
	}
	// The hash of a slice has only the low bytes of its bounds.
	if otherFits := start >= 256 || end+256 <= operands(n)[0].Shape()[axis]; otherFits && builtTwice {
		return fmt.Errorf("gorgonia takes the slice %d:%d and any that lies a multiple of 256 away for one node: use models.Slice", start, end)
	}
	return nil
}

func patchesRefusal(n *gorgonia.Node, builtTwice bool) error {
	// The hash of the op leaves out the dilation. That matters if another one
	// gives the same shape, and then a neighbouring one does.
	w, images := windowOf(n), operands(n)[0].Shape()
	for i, size := range w.Size {
		for _, other := range []int{w.Dilation[i] - 1, w.Dilation[i] + 1} {
			places := (images[2+i]+2*w.Pad[i]-other*(size-1)-1)/w.Stride[i] + 1
			if size > 1 && other > 0 && places == n.Shape()[1+i] && builtTwice {
				return errors.New("gorgonia takes two convolutions of the same node for one if only their dilations differ: give one of them a copy, such as a Reshape to the same shape")
			}
		}
	}
	return nil
}

const logSumExpIsWrong = "gorgonia.LogSumExp gives wrong values, and fails on matrices: use models.LogSumExp"

// descend follows first operands from n through ops of the given kinds, and
// returns the node of the last kind, or nil if the kinds do not match.
func descend(n *gorgonia.Node, kinds ...string) *gorgonia.Node {
	for _, kind := range kinds {
		if n = operands(n)[0]; kindOf(n) != kind {
			return nil
		}
	}
	return n
}

// isStockLogSumExp recognizes log(Σ exp(x − max x) + max x).
func isStockLogSumExp(log *gorgonia.Node) bool {
	shifted := descend(log, "+", "sumOp", "exp", "-")
	if shifted == nil {
		return false
	}
	top := operands(shifted)[1]
	return kindOf(top) == "maxOp" && operands(descend(log, "+"))[1] == top
}

// isStockOddNorm recognizes (Σ xᵖ)^(1/p) for odd p, where x is no absolute value.
func isStockOddNorm(root *gorgonia.Node) bool {
	power := descend(root, "sumOp", "^")
	if power == nil || descend(power, "abs") != nil {
		return false
	}
	p, _ := scalarOf(operands(power)[1])
	inverse, _ := scalarOf(operands(root)[1])
	return math.Mod(math.Abs(p), 2) == 1 && math.Abs(p*inverse-1) < 1e-6
}

// explain adds a likely cause to an error from a user's function, judging by
// the last node that it built.
func explain(err error, g *gorgonia.ExprGraph) error {
	if nodes := g.AllNodes(); kindOf(nodes[len(nodes)-1]) == "maxOp" {
		return fmt.Errorf("%w (%s)", err, logSumExpIsWrong)
	}
	return err
}
