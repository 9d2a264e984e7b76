package autodiff

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/ops"
)

// A copiedOp stands for an op of the user's graph. It has a name of its own, so
// gorgonia never merges it with another, and it tidies up the op's gradient.
type copiedOp struct {
	ops.Signature
	original gorgonia.Op
}

func (op *copiedOp) Do(in ...gorgonia.Value) (gorgonia.Value, error) { return op.original.Do(in...) }

func (op *copiedOp) DiffWRT(operands int) []bool {
	wrt := make([]bool, operands)
	if original, ok := op.original.(gorgonia.SDOp); ok {
		copy(wrt, original.DiffWRT(operands))
	}
	return wrt
}

func (op *copiedOp) SymDiff(in gorgonia.Nodes, out, grad *gorgonia.Node) (gorgonia.Nodes, error) {
	indexAhead(out.Graph())
	// Ops can share a cotangent, and their gradients must not be merged either.
	grad, err := ops.Alias(grad, op.String())
	if err != nil {
		return nil, err
	}
	switch kindOf(out) {
	case "maxOp":
		return maxGradient(in[0], out, grad)
	case "concatOp":
		return concatGradient(in, out, grad)
	}
	grads, err := op.original.(gorgonia.SDOp).SymDiff(in, out, grad)
	if err != nil {
		return nil, fmt.Errorf("op %v: %w", op.original, err)
	}
	// Some stock gradients drop an axis of size one, which misleads the next op.
	var c ops.Chain
	for i, wanted := range op.DiffWRT(len(in)) {
		if !wanted {
			continue
		}
		if i >= len(grads) || grads[i] == nil || grads[i].DataSize() != in[i].DataSize() {
			return nil, fmt.Errorf("the SymDiff of op %v must return a gradient of shape %v for operand %d", op.original, in[i].Shape(), i)
		}
		grads[i] = c.Reshape(grads[i], in[i].Shape()...)
	}
	return c.Results(grads...)
}

// maxGradient shares the cotangent of a maximum among the elements that attain
// it. The stock gradient gives each of them all of it.
func maxGradient(x, top, grad *gorgonia.Node) (gorgonia.Nodes, error) {
	axes := intsSetting(top, "along")
	var c ops.Chain
	attains := c.Do2(ops.Equal, x, c.Expand(top, x, axes...))
	share := c.Do2(gorgonia.HadamardDiv, grad, c.Along(gorgonia.Sum, attains, axes...))
	return c.Results(c.Do2(gorgonia.HadamardProd, attains, c.Expand(share, x, axes...)))
}

// concatGradient cuts the cotangent into parts. The stock gradient takes parts
// that lie a multiple of 256 apart for the same one.
func concatGradient(parts gorgonia.Nodes, whole, grad *gorgonia.Node) (grads gorgonia.Nodes, err error) {
	axis, start := intSetting(whole, "axis"), 0
	grads = make(gorgonia.Nodes, len(parts))
	for i, part := range parts {
		end := start + part.Shape()[axis]
		if grads[i], err = ops.Slice(grad, axis, start, end); err != nil {
			return nil, err
		}
		start = end
	}
	return grads, nil
}
