package autodiff

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/tape"
)

// noRows is the row axis of a node that is the same for all rows.
const noRows = -1

// A layout says how a node holds the rows of a batch. In memory the rows are
// always outermost, each with a tensor of its own; so an op that treats the rows
// alike is the same op on the shapes of one row, whichever axis holds the rows.
type layout struct {
	shape []int // of one row's part, or of the whole node if it has no rows
	axis  int   // the axis of the node that holds the rows
}

// An operand is a node on the tape.
type operand struct {
	*tape.Value
	layout
}

func (l layout) hasRows() bool { return l.axis != noRows }

func (l layout) size() int { return product(l.shape) }

// before returns the number of blocks that the node's elements fall into, each
// of which has a piece of every row. Two nodes of one size order their elements
// alike if they agree in this.
func (l layout) before() int {
	if !l.hasRows() {
		return 0
	}
	return product(l.shape[:l.axis])
}

func product(sizes []int) int { return tensor.Shape(sizes).TotalSize() }

// layoutOf compares the two traces of a node.
func layoutOf(n, twin *gorgonia.Node) (layout, error) {
	l := layout{shape: n.Shape(), axis: noRows}
	for axis, twinSize := range twin.Shape() {
		size := l.shape[axis]
		if size == twinSize {
			continue
		}
		if l.hasRows() || size*twinRows != twinSize*traceRows {
			return l, mixesRows(n)
		}
		l.axis, l.shape[axis] = axis, size/traceRows
	}
	return l, nil
}

func mixesRows(n *gorgonia.Node) error {
	return fmt.Errorf("%s mixes the rows of a batch, but each output row must depend on its own input row alone: "+
		"work along the other axes, and use models.LayerNorm to normalize", describe(n))
}

// describe names the op of n for an error message.
func describe(n *gorgonia.Node) string {
	name, ok := map[string]string{
		"sumOp": "a Sum or Mean", "maxOp": "a Max or SoftMax", "linAlgBinOp": "a product",
		"reshapeOp": "a Reshape", "sliceOp": "a Slice", "concatOp": "a Concat",
	}[kindOf(n)]
	if !ok {
		name = fmt.Sprintf("op %v", opOf(n))
	}
	var shapes []any
	for _, in := range operands(n) {
		shapes = append(shapes, in.Shape())
	}
	return fmt.Sprintf("%s of %v, in a batch of %d rows,", name, shapes, traceRows)
}

var errDependsOnRows = errors.New("the graph depends on the number of rows, but a row must give the same output in any batch: " +
	"use that number only in a Reshape, and broadcast parameters and constants along the rows")

// pairUp maps each node of g to the same node of twin, and checks that the two
// differ in nothing but the number of rows.
func pairUp(g, twin *graph) (map[*gorgonia.Node]*gorgonia.Node, error) {
	if len(g.nodes) != len(twin.nodes) || !slices.EqualFunc(g.builder.params, twin.builder.params, func(p, q declaredParam) bool {
		return p.Name == q.Name && slices.Equal(p.Shape, q.Shape)
	}) {
		return nil, errDependsOnRows
	}
	twins := make(map[*gorgonia.Node]*gorgonia.Node)
	for i, n := range g.nodes {
		m := twin.nodes[i]
		twins[n] = m
		v, _ := scalarOf(n)
		w, _ := scalarOf(m)
		alike := reflect.TypeOf(opOf(n)) == reflect.TypeOf(opOf(m)) && kindOf(n) == kindOf(m) && n.Dims() == m.Dims() &&
			slices.EqualFunc(operands(n), operands(m), func(a, b *gorgonia.Node) bool { return twins[a] == b }) &&
			slices.Compare(append([]float64{v}, g.builder.constants[n]...), append([]float64{w}, twin.builder.constants[m]...)) == 0
		if !alike {
			return nil, errDependsOnRows
		}
	}
	return twins, nil
}
