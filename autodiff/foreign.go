package autodiff

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/ops"
	"github.com/nestgrad/nestgrad/internal/tape"
)

// A foreignCall runs an op that has no kernel through its own Do. Its shapes are
// static, so it always takes the number of rows that it was traced with.
type foreignCall struct {
	node *gorgonia.Node
	rows int
	in   []operand
	out  layout
}

func (l *lowering) foreignOp(n *gorgonia.Node, in []operand, out layout) (*tape.Value, error) {
	call := foreignCall{n, traceRows, in, out}
	if _, isUsers := n.Op().(*copiedOp); isUsers && out.hasRows() {
		if err := call.checkRows(foreignCall{l.twins[n], twinRows, in, out}); err != nil {
			return nil, err
		}
	}
	return l.Call(call.do, out.size(), out.hasRows(), valuesOf(in)...), nil
}

// do gives the op copies of its operands, which it is free to overwrite.
func (c foreignCall) do(out []float64, in [][]float64) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("op %v: %w", opOf(c.node), err)
		}
	}()
	defer catch(&err)
	values := make([]gorgonia.Value, len(in))
	for i, x := range c.in {
		shape := slices.Clone(x.shape)
		if x.hasRows() {
			shape[x.axis] *= c.rows
		}
		values[i] = ops.NewValue(c.node.Dtype(), shape, swapBlocks(in[i], c.rows, x.before()))
	}
	value, err := opOf(c.node).Do(values...)
	if err != nil {
		return err
	}
	result, err := ops.Numbers(value)
	if err != nil {
		return err
	}
	if len(result) != len(out) {
		return fmt.Errorf("its Do returned shape %v, but its InferShape promised %v", value.Shape(), c.node.Shape())
	}
	copy(out, swapBlocks(result, c.out.before(), c.rows))
	return nil
}

// swapBlocks transposes an m × n matrix of equal blocks. It moves the rows of a
// batch between the front, where a tape has them, and their axis.
func swapBlocks(x []float64, m, n int) []float64 {
	if m <= 1 || n <= 1 {
		return x
	}
	size := len(x) / (m * n)
	y := make([]float64, len(x))
	for i := range m {
		for j := range n {
			copy(y[(j*m+i)*size:], x[(i*n+j)*size:][:size])
		}
	}
	return y
}

// checkRows tests by experiment that the op treats each row on its own. It
// tries positive operands, which are in most ops' domain, and then any.
func (c foreignCall) checkRows(twin foreignCall) error {
	rng := rand.New(rand.NewPCG(1, 2))
	mixes, err := c.mixesRows(twin, func() float64 { return 0.1 + 0.8*rng.Float64() })
	mixesSigned, errSigned := c.mixesRows(twin, rng.NormFloat64)
	switch {
	case mixes || mixesSigned:
		return errMixesRows
	case err != nil && errSigned != nil:
		return err
	}
	return nil
}

// mixesRows reports whether some rows give another result when they are moved
// into a batch of another size, among other rows.
func (c foreignCall) mixesRows(twin foreignCall, draw func() float64) (bool, error) {
	const moved = 8 // the first rows of one batch are the last of the other, reversed
	random := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = draw()
		}
		return x
	}

	in, twinIn := make([][]float64, len(c.in)), make([][]float64, len(c.in))
	for i, x := range c.in {
		if !x.hasRows() {
			in[i] = random(x.size())
			twinIn[i] = in[i]
			continue
		}
		in[i], twinIn[i] = random(c.rows*x.size()), random(twin.rows*x.size())
		for r := range moved {
			copy(buffer.Row(twinIn[i], x.size(), twin.rows-1-r), buffer.Row(in[i], x.size(), r))
		}
	}
	width := c.out.size()
	out, twinOut := make([]float64, c.rows*width), make([]float64, twin.rows*width)
	if err := c.do(out, in); err != nil {
		return false, err
	}
	if err := twin.do(twinOut, twinIn); err != nil {
		return false, err
	}
	near := func(a, b float64) bool { return !(math.Abs(a-b) > 1e-5*(math.Abs(a)+math.Abs(b))+1e-6) }
	for r := range moved {
		if !slices.EqualFunc(buffer.Row(out, width, r), buffer.Row(twinOut, width, twin.rows-1-r), near) {
			return true, nil
		}
	}
	return false, nil
}
