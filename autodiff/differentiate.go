package autodiff

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/ops"
)

// differentiate adds the gradients of the parameters to g, and that of the input if asked.
func (g *graph) differentiate(inputToo bool) error {
	reached, err := reachedByGradient(g.output, g.builder, inputToo)
	if err != nil {
		return err
	}
	var wrt gorgonia.Nodes
	for _, p := range g.builder.params {
		if !reached[p.node] {
			return fmt.Errorf("no gradient reaches parameter %q: use it in the output, or make it a Builder.Constant", p.Name)
		}
		wrt = append(wrt, p.node)
	}
	switch x := g.builder.x; {
	case !inputToo:
	case reached[x]:
		wrt = append(wrt, x)
	case slices.ContainsFunc(sorted(g.output), isLookup): // the input may hold nothing but ids
		g.inputGrad = g.builder.Zeros(x.Shape()[1])
	default:
		return errors.New("no gradient reaches the input: the output does not depend on it smoothly")
	}
	if len(wrt) == 0 {
		return nil
	}
	grads, err := gorgonia.Backpropagate(gorgonia.Nodes{g.output}, gorgonia.Nodes{g.cotangent}, wrt)
	if err != nil {
		return fmt.Errorf("gorgonia cannot differentiate the network: %w", err)
	}
	g.paramGrads = grads[:len(g.builder.params)]
	if len(grads) > len(g.paramGrads) {
		g.inputGrad = grads[len(grads)-1]
	}
	return nil
}

// reachedByGradient returns the nodes that a gradient flows back to from output.
// It fails if an op with no derivative stands in the way.
func reachedByGradient(output *gorgonia.Node, b *Builder, inputToo bool) (map[*gorgonia.Node]bool, error) {
	nodes := sorted(output)
	varies := map[*gorgonia.Node]bool{b.x: inputToo}
	for _, p := range b.params {
		varies[p.node] = true
	}
	for _, n := range nodes {
		varies[n] = varies[n] || slices.ContainsFunc(operands(n), func(in *gorgonia.Node) bool { return varies[in] })
	}
	reached := map[*gorgonia.Node]bool{output: true}
	for _, n := range slices.Backward(nodes) {
		op, ok := n.Op().(*copiedOp)
		if !ok || !reached[n] {
			continue
		}
		if _, ok := op.original.(gorgonia.SDOp); !ok && varies[n] {
			return nil, fmt.Errorf("the gradient must pass through op %v, which has no derivative: give it the methods DiffWRT and SymDiff", op.original)
		}
		wrt := op.DiffWRT(op.Arity())
		for i, in := range operands(n) {
			reached[in] = reached[in] || wrt[i]
		}
	}
	return reached, nil
}

func isLookup(n *gorgonia.Node) bool {
	op, ok := opOf(n).(*ops.Op)
	return ok && op.Table != nil
}
