package autodiff

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/ops"
	"github.com/nestgrad/nestgrad/internal/tape"
)

// A lowering records a graph on a tape, node by node.
type lowering struct {
	tape.Recorder
	twins  map[*gorgonia.Node]*gorgonia.Node
	leaves map[*gorgonia.Node]*tape.Value
	done   map[*gorgonia.Node]operand
}

func lower(g, twin *graph, p Precision) (*tape.Tape, error) {
	twins, err := pairUp(g, twin)
	if err != nil {
		return nil, err
	}
	b := g.builder
	l := &lowering{twins: twins, done: make(map[*gorgonia.Node]operand)}
	l.Double, l.CallRows = p == Float64, traceRows
	l.leaves = map[*gorgonia.Node]*tape.Value{
		b.x:         l.Input(b.x.DataSize() / traceRows),
		g.cotangent: l.Cotangent(g.output.DataSize() / traceRows),
	}
	for _, p := range b.params {
		l.leaves[p.node] = l.Param(p.Size())
	}
	for _, n := range g.nodes {
		if values, ok := b.constants[n]; ok {
			l.leaves[n] = l.Constant(values...)
		}
	}

	if err := l.recordAll(g.nodes[:g.forwards], true); err != nil {
		return nil, err
	}
	output := l.done[g.output]
	if output.axis != 0 || output.shape[0] != 1 {
		return nil, fmt.Errorf("the output has shape %v in a batch of %d rows, but its first axis must be the rows", g.output.Shape(), traceRows)
	}
	l.Output(output.Value)

	if err := l.recordAll(g.nodes[g.forwards:], false); err != nil {
		return nil, fmt.Errorf("in the gradient: %w", err)
	}
	for i, grad := range g.paramGrads {
		l.ParamGradient(l.leaves[b.params[i].node], l.done[grad].Value)
	}
	if g.inputGrad != nil {
		l.InputGradient(l.done[g.inputGrad].Value)
	}
	return l.Finish(), nil
}

// recordAll records nodes. Those of the forward pass may not sum over the rows.
func (l *lowering) recordAll(nodes gorgonia.Nodes, forward bool) error {
	for _, n := range nodes {
		out, err := layoutOf(n, l.twins[n])
		if err != nil {
			return err
		}
		in, err := l.operandsOf(n)
		if err != nil {
			return err
		}
		if forward && !out.hasRows() && slices.ContainsFunc(in, operand.hasRows) {
			return mixesRows(n)
		}
		v, err := l.record(n, in, out)
		if errors.Is(err, errMixesRows) || v != nil && (v.PerRow != out.hasRows() || v.Width != out.size()) {
			return mixesRows(n)
		}
		if err != nil {
			return err
		}
		l.done[n] = operand{v, out}
	}
	return nil
}

// errMixesRows is returned by the functions that record one node, and then
// replaced by an error that describes the node.
var errMixesRows = errors.New("mixes rows")

// operandsOf returns the operands whose elements the op of n reads.
func (l *lowering) operandsOf(n *gorgonia.Node) ([]operand, error) {
	nodes := operands(n)
	switch kindOf(n) {
	case "sizeOp":
		return nil, nil
	case "repeatOp": // the count shows in the shape of n
		nodes = nodes[:1]
	}
	in := make([]operand, len(nodes))
	for i, node := range nodes {
		if in[i] = l.done[node]; in[i].Value == nil {
			return nil, errDependsOnRows
		}
	}
	return in, nil
}

// record records node n. The value is nil if n is the number of rows.
func (l *lowering) record(n *gorgonia.Node, in []operand, out layout) (*tape.Value, error) {
	if v, ok := l.leaves[n]; ok {
		return v, nil
	}
	if v, ok := scalarOf(n); ok {
		return l.Constant(v), nil
	}
	if op, ok := opOf(n).(*ops.Op); ok {
		return l.ownOp(op, in, out)
	}
	kind := kindOf(n)
	if f, ok := elementwiseOps[kind]; ok {
		if !sameRows(in, out) {
			return nil, errMixesRows
		}
		return f(&l.Recorder, valuesOf(in)), nil
	}
	switch kind {
	case "sizeOp":
		of, axis := l.done[operands(n)[0]], intSetting(n, "axis")
		if axis == of.axis {
			return nil, nil
		}
		return l.Constant(float64(of.shape[axis])), nil
	case "linAlgBinOp":
		return l.product(n, in[0], in[1])
	case "sumOp", "maxOp":
		return l.reduce(n, in[0]), nil
	case "reshapeOp":
		if !sameRows(in, out) {
			return nil, errMixesRows
		}
		return in[0].Value, nil
	case "transposeOp":
		return l.transpose(in[0].Value, in[0].shape, intsSetting(n, "pattern")), nil
	case "repeatOp":
		return l.repeat(in[0], out, intSetting(n, "along")), nil
	case "sliceOp", "sliceIncrOp":
		return l.slice(n, in)
	case "concatOp":
		return l.concat(in, out, intSetting(n, "axis"))
	}
	return l.foreignOp(n, in, out)
}

// sameRows reports whether every operand that has rows holds them as out does.
func sameRows(in []operand, out layout) bool {
	return !slices.ContainsFunc(in, func(x operand) bool { return x.hasRows() && x.before() != out.before() })
}

func valuesOf(in []operand) []*tape.Value {
	values := make([]*tape.Value, len(in))
	for i, x := range in {
		values[i] = x.Value
	}
	return values
}

// maxSingleVocabulary is the number up to which float32 holds every whole number.
const maxSingleVocabulary = 1 << 24

func (l *lowering) ownOp(op *ops.Op, in []operand, out layout) (*tape.Value, error) {
	if op.Random && !out.hasRows() {
		return nil, errors.New("dropout is drawn for each row, so it must be applied to a node that has rows, not to a parameter")
	}
	if t := op.Table; t != nil && t.Vocabulary > maxSingleVocabulary && !l.Double {
		return nil, fmt.Errorf("embedding %q has a vocabulary of %d, but float32 cannot tell more than %d ids apart: compute in autodiff.Float64",
			t.Name, t.Vocabulary, maxSingleVocabulary)
	}
	if !op.Adjoint && (!sameRows(in, out) || !op.Elementwise && (in[0].axis > op.LastRowAxis || slices.ContainsFunc(in[1:], operand.hasRows))) {
		return nil, errMixesRows
	}
	return op.Record(&l.Recorder, valuesOf(in)), nil
}
