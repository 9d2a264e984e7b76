package autodiff

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/ops"
)

// rewrite copies the part of a user's graph that makes output into the graph of
// dst. On the way it refuses what would be wrong, and substitutes what can be
// made right or faster.
func rewrite(dst, src *Builder, output *gorgonia.Node) (*gorgonia.Node, error) {
	r := rewriter{dst: dst, x: src.x, copies: map[*gorgonia.Node]*gorgonia.Node{src.x: dst.x}}
	for _, p := range src.params {
		r.copies[p.node] = dst.Param(p.Name, p.init, p.Shape...)
	}
	edges := countEdges(output.Graph())
	for _, n := range sorted(output) {
		if values, ok := src.constants[n]; ok {
			r.copies[n] = dst.Constant(values, n.Shape()...)
		} else if r.copies[n] == nil {
			if err := refusal(n, src.x.Dtype(), edges[n] > 1); err != nil {
				return nil, err
			}
		}
	}
	return r.copy(output)
}

type rewriter struct {
	dst    *Builder
	x      *gorgonia.Node // the input of the user's graph
	copies map[*gorgonia.Node]*gorgonia.Node
}

func (r *rewriter) copy(n *gorgonia.Node) (copied *gorgonia.Node, err error) {
	if copied, ok := r.copies[n]; ok {
		return copied, nil
	}
	defer func() { r.copies[n] = copied }()
	indexAhead(r.x.Graph())
	indexAhead(r.dst.x.Graph())
	if v, ok := scalarOf(n); ok {
		return r.dst.Scalar(v), nil
	}
	better, err := substitute(n, r.x)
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
