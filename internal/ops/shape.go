package ops

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/tape"
)

// Alias returns x as a node of its own, at no cost. gorgonia merges ops that hash
// alike if they have the same operands, and some hashes leave out a setting. Ops
// on aliases of different names are never merged.
func Alias(x *gorgonia.Node, name string) (*gorgonia.Node, error) {
	op := &Op{
		Elementwise: true,
		Record:      func(_ *tape.Recorder, in []*tape.Value) *tape.Value { return in[0] },
		diff: func(_ gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			return gorgonia.Nodes{grad}, nil
		},
	}
	return op.apply("Alias{"+name+"}", x.Shape(), x)
}

// Slice returns the elements from start to just before end along an axis, which
// stays even if it has size one.
func Slice(x *gorgonia.Node, axis, start, end int) (*gorgonia.Node, error) {
	axis, err := Axis(x, axis)
	if err != nil {
		return nil, err
	}
	shape := x.Shape()
	if start < 0 || end <= start || end > shape[axis] {
		return nil, fmt.Errorf("%d:%d is not a slice of axis %d of shape %v", start, end, axis, shape)
	}
	shape[axis] = end - start

	// The hash of a stock slice has only the low bytes of its bounds.
	whole, err := Alias(x, fmt.Sprintf("%d:%d", start, end))
	c := Chain{err}
	ranges := make([]tensor.Slice, axis+1)
	ranges[axis] = gorgonia.S(start, end)
	part := c.Do(func(x *gorgonia.Node) (*gorgonia.Node, error) { return gorgonia.Slice(x, ranges...) }, whole)
	return c.Result(c.Reshape(part, shape...))
}

// Contract is gorgonia's Tensordot as one matrix product: it sums over the
// products along aAxes of a and bAxes of b, pair by pair.
func Contract(a, b *gorgonia.Node, aAxes, bAxes []int) (*gorgonia.Node, error) {
	aFree, aSizes := OtherAxes(a, aAxes...)
	bFree, bSizes := OtherAxes(b, bAxes...)
	m, n := aSizes.TotalSize(), bSizes.TotalSize()
	var c Chain
	left := c.Reshape(c.Along(gorgonia.Transpose, a, slices.Concat(aFree, aAxes)...), m, a.DataSize()/m)
	right := c.Reshape(c.Along(gorgonia.Transpose, b, slices.Concat(bAxes, bFree)...), b.DataSize()/n, n)
	return c.Result(c.Reshape(c.Do2(gorgonia.Mul, left, right), slices.Concat(aSizes, bSizes)...))
}

// OtherAxes returns the axes of x that are not listed, and their sizes.
func OtherAxes(x *gorgonia.Node, axes ...int) (others []int, sizes tensor.Shape) {
	for axis, size := range x.Shape() {
		if !slices.Contains(axes, axis) {
			others, sizes = append(others, axis), append(sizes, size)
		}
	}
	return others, sizes
}
