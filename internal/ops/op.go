// Package ops holds the gorgonia ops that nestgrad adds to the stock ones, and
// correct versions of the stock functions that are wrong.
package ops

import (
	"fmt"
	"hash"
	"hash/fnv"
	"io"
	"slices"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/tape"
)

// An Op is a gorgonia op that knows its steps on a tape.
type Op struct {
	Signature

	// Record records the op. Its operands are flat: all of a tensor, or one row's
	// part of it.
	Record func(r *tape.Recorder, in []*tape.Value) *tape.Value
	// Elementwise ops accept rows along any axis. The others need them in the
	// first operand, along an axis no later than LastRowAxis.
	Elementwise bool
	LastRowAxis int
	// Table is set if the first operand holds ids, which have no gradient.
	Table *tape.Table
	// Random ops draw from the key of each row.
	Random bool
	// An Adjoint gives the cotangent of an operand of another op. Any of its
	// operands may have rows, since that op's operands have been checked.
	Adjoint bool

	diff func(in gorgonia.Nodes, out, grad *gorgonia.Node) (gorgonia.Nodes, error)
}

// apply adds op to the graph of its operands. The name must hold every setting,
// since gorgonia merges nodes that have the same name and operands.
func (op *Op) apply(name string, shape tensor.Shape, in ...*gorgonia.Node) (*gorgonia.Node, error) {
	op.Signature = NewSignature(name, shape, in)
	return gorgonia.ApplyOp(op, in...)
}

// adjoint adds an Adjoint op, for the cotangent of the node of.
func (c *Chain) adjoint(name string, of *gorgonia.Node, record func(*tape.Recorder, []*tape.Value) *tape.Value, in ...*gorgonia.Node) *gorgonia.Node {
	return c.Do(func(of *gorgonia.Node) (*gorgonia.Node, error) {
		op := &Op{Record: record, Adjoint: true}
		return op.apply(fmt.Sprint(name, of.Shape()), of.Shape(), in...)
	}, of)
}

// DiffWRT reports which operands have a gradient.
func (op *Op) DiffWRT(operands int) []bool {
	wrt := slices.Repeat([]bool{op.diff != nil}, operands)
	if op.Table != nil {
		wrt[0] = false
	}
	return wrt
}

// SymDiff returns the cotangents of the operands.
func (op *Op) SymDiff(in gorgonia.Nodes, out, grad *gorgonia.Node) (gorgonia.Nodes, error) {
	if op.diff == nil {
		return nil, fmt.Errorf("%v has no derivative", op)
	}
	return op.diff(in, out, grad)
}

// Do evaluates the op for gorgonia's own machines, on a tape of its own.
func (op *Op) Do(operands ...gorgonia.Value) (gorgonia.Value, error) {
	r := tape.Recorder{Double: op.dtype == tensor.Float64}
	in := make([]*tape.Value, len(operands))
	for i, v := range operands {
		numbers, err := Numbers(v)
		if err != nil {
			return nil, err
		}
		in[i] = r.Constant(numbers...)
	}
	r.Output(op.Record(&r, in))
	m, err := r.Finish().NewMachine()
	if err != nil {
		return nil, err
	}
	out := make([]float64, op.shape.TotalSize())
	if err := m.Forward(out, nil, nil, 1); err != nil {
		return nil, err
	}
	return NewValue(op.dtype, op.shape, out), nil
}

// A Signature is the bookkeeping half of a gorgonia op, for one whose operands
// and result are already known.
type Signature struct {
	name     string
	operands []hm.Type
	dtype    tensor.Dtype
	shape    tensor.Shape
}

// NewSignature describes an op on the nodes in, whose result has the element
// type of the first.
func NewSignature(name string, shape tensor.Shape, in gorgonia.Nodes) Signature {
	s := Signature{name: name, dtype: in[0].Dtype(), shape: shape}
	for _, n := range in {
		s.operands = append(s.operands, n.Type())
	}
	return s
}

// Arity returns the number of operands.
func (s Signature) Arity() int { return len(s.operands) }

// Type returns the op's type as a function.
func (s Signature) Type() hm.Type {
	var result hm.Type = s.dtype
	if len(s.shape) > 0 {
		result = gorgonia.TensorType{Dims: len(s.shape), Of: s.dtype}
	}
	return hm.NewFnType(append(slices.Clone(s.operands), result)...)
}

// InferShape returns the shape of the result.
func (s Signature) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	return slices.Clone(s.shape), nil
}

// ReturnsPtr is false: the result never aliases an operand.
func (Signature) ReturnsPtr() bool { return false }

// CallsExtern is false: the op is plain Go.
func (Signature) CallsExtern() bool { return false }

// OverwritesInput is −1: no operand is changed.
func (Signature) OverwritesInput() int { return -1 }

// WriteHash writes the op's name to h.
func (s Signature) WriteHash(h hash.Hash) { _, _ = io.WriteString(h, s.name) }

// Hashcode hashes the op's name.
func (s Signature) Hashcode() uint32 {
	h := fnv.New32a()
	s.WriteHash(h)
	return h.Sum32()
}

func (s Signature) String() string { return s.name }
