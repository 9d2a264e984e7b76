package autodiff

import (
	"errors"
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/ops"
)

// rewrite copies the part of a user's graph that makes output into the graph of
// dst. On the way it refuses what would be wrong, and substitutes what can be
// made right or faster.
func rewrite(dst, src *Builder, output *gorgonia.Node) (*gorgonia.Node, error) {
	r := rewriter{dst: dst, copies: map[*gorgonia.Node]*gorgonia.Node{src.x: dst.x}}
	for _, p := range src.params {
		r.copies[p.node] = dst.Param(p.Name, p.init, p.Shape...)
	}
	for _, n := range sorted(output) {
		if values, ok := src.constants[n]; ok {
			r.copies[n] = dst.Constant(values, n.Shape()...)
		} else if r.copies[n] == nil {
			if err := refusal(n, src.x.Dtype()); err != nil {
				return nil, err
			}
		}
	}
	return r.copy(output)
}

type rewriter struct {
	dst    *Builder
	copies map[*gorgonia.Node]*gorgonia.Node
}

func (r *rewriter) copy(n *gorgonia.Node) (copied *gorgonia.Node, err error) {
	if copied, ok := r.copies[n]; ok {
		return copied, nil
	}
	defer func() { r.copies[n] = copied }()
	if v, ok := scalarOf(n); ok {
		return r.dst.Scalar(v), nil
	}
	better, err := substitute(n)
	if err != nil {
		return nil, err
	}
	if better != nil {
		return r.copy(better)
	}
	in := operands(n)
	if len(in) == 0 {
		return nil, fmt.Errorf("op %v has no operand: use Builder.Constant for a fixed value", n.Op())
	}
	for i := range in {
		if in[i], err = r.copy(in[i]); err != nil {
			return nil, err
		}
	}
	name := fmt.Sprintf("%v#%d", n.Op(), len(r.copies))
	return gorgonia.ApplyOp(&copiedOp{ops.NewSignature(name, n.Shape(), in), n.Op()}, in...)
}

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
	if kindOf(out) == "maxOp" {
		return maxGradient(in[0], out, grad)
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
			return nil, errors.New("op " + op.original.String() + " does not give a gradient of its operand's size")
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
	equal := func(a, b *gorgonia.Node) (*gorgonia.Node, error) { return gorgonia.Eq(a, b, true) }
	attains := c.Do2(equal, x, c.Expand(top, x, axes...))
	share := c.Do2(gorgonia.HadamardDiv, grad, c.Along(gorgonia.Sum, attains, axes...))
	return c.Results(c.Do2(gorgonia.HadamardProd, attains, c.Expand(share, x, axes...)))
}
