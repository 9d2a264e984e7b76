package autodiff

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/ops"
)

// MaxParams is the most parameters that a network may have.
const MaxParams = 1 << 28

// A Func builds a network on x, a matrix of rows × inputs, and returns its
// output, whose first axis is the rows too.
//
// It is called several times, with different numbers of rows, and must build
// the same graph each time; x.Shape()[0] is the number to use in a Reshape. A
// panic becomes an error of Compile, so gorgonia.Must is safe to use. It must
// not call Compile itself.
//
// x has the network's precision, unless the function fails on a float32 x for
// using float64 constants. It is then given a float64 x, and the network still
// computes in float32.
type Func func(b *Builder, x *gorgonia.Node) (*gorgonia.Node, error)

// A Builder declares the parameters and constants of a network, and supplies the operations that gorgonia
// lacks. It is valid only during the call of a [Func]. If you misuse a method that returns no error, that call
// ends and [Compile] reports the mistake.
type Builder struct {
	x         *gorgonia.Node
	prefix    string // of every leaf's name
	params    []declaredParam
	scope     *scope
	constants map[*gorgonia.Node][]float64
	dim       int
	dropouts  int
}

type declaredParam struct {
	Param
	init Initializer
	node *gorgonia.Node
}

// misuse is what a Builder panics with to end the call of a Func.
type misuse struct{ error }

func fail(format string, args ...any) { panic(misuse{fmt.Errorf(format, args...)}) }

// leaf adds an input node. gorgonia merges nodes by a 32-bit hash of their names
// and operands. The prefix gives each trace of a network unrelated hashes, so a
// collision shows as a difference between two traces.
func (b *Builder) leaf(name string, shape []int) *gorgonia.Node {
	return gorgonia.NewTensor(b.x.Graph(), b.x.Dtype(), len(shape), gorgonia.WithShape(shape...), gorgonia.WithName(b.prefix+name))
}

// Param declares a parameter, which is a scalar if it has no shape. Parameters
// lie in the parameter vector in the order of their declaration. To use one
// twice, keep its node, or declare it within [Builder.Shared].
func (b *Builder) Param(name string, init Initializer, shape ...int) *gorgonia.Node {
	switch {
	case name == "" || name == "__metadata__":
		fail("a parameter needs a name of its own to be saved under, not %q", name)
	case init == nil:
		fail("parameter %q has no initializer: give one such as autodiff.Fill(0)", name)
	}
	return b.scope.param(name, shape, func() *gorgonia.Node { return b.declare(name, init, shape) })
}

func (b *Builder) declare(name string, init Initializer, shape []int) *gorgonia.Node {
	p := declaredParam{Param: Param{Name: name, Shape: slices.Clone(shape), Offset: b.dim}, init: init}
	b.dim += checkedSize(fmt.Sprintf("parameter %q", name), shape, MaxParams-b.dim)
	p.node = b.leaf("param "+name, shape)
	b.params = append(b.params, p)
	return p.node
}

func checkedSize(what string, shape []int, limit int) int {
	size := 1
	for _, n := range shape {
		if n < 1 {
			fail("%s has shape %v: every size must be positive", what, shape)
		}
		if n > limit/size {
			fail("%s of shape %v is too large: a network may have %d parameters in all", what, shape, MaxParams)
		}
		size *= n
	}
	return size
}

// Constant returns a tensor that holds a copy of values, in row-major order.
// Without a shape it is a vector.
func (b *Builder) Constant(values []float64, shape ...int) *gorgonia.Node {
	if len(shape) == 0 {
		shape = []int{len(values)}
	}
	if size := checkedSize("a constant", shape, MaxParams); size != len(values) {
		fail("a constant of shape %v needs %d values, not %d", shape, size, len(values))
	}
	n := b.leaf(fmt.Sprintf("constant %d", len(b.constants)), shape)
	b.constants[n] = slices.Clone(values)
	return n
}

// Scalar returns the constant v, in the network's precision. It can go wherever
// a node can, while gorgonia.NewConstant(v) can only be combined with another node.
func (b *Builder) Scalar(v float64) *gorgonia.Node {
	indexAhead(b.x.Graph())
	return ops.Scalar(b.x, v)
}

// Zeros returns zeros of the given shape for each row, such as the first state of
// a recurrence: Zeros(32) is a matrix of rows × 32.
func (b *Builder) Zeros(shape ...int) *gorgonia.Node {
	checkedSize("a tensor of zeros", shape, MaxParams)
	return gorgonia.Must(ops.Zeros(b.x, shape...))
}

// Affine returns x·wᵀ + bias in one op, along the last axis of x. It takes x of
// rows × … × in, w of out × in (as in PyTorch) and a bias of length out, which may
// be nil.
func (b *Builder) Affine(x, w, bias *gorgonia.Node) (*gorgonia.Node, error) {
	indexAhead(b.x.Graph())
	return ops.Affine(x, w, bias)
}

// Dropout zeroes each element of x with probability rate, and divides the others
// by 1 − rate. The choice is fixed by each row's key in [Runner.Forward];
// without keys, x passes unchanged.
func (b *Builder) Dropout(x *gorgonia.Node, rate float64) (*gorgonia.Node, error) {
	if !(rate >= 0 && rate < 1) {
		return nil, fmt.Errorf("a dropout rate must be at least 0 and below 1, not %v", rate)
	}
	if rate == 0 {
		return x, nil
	}
	b.dropouts++
	return ops.Dropout(x, rate, b.dropouts)
}
