package autodiff

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/tape"
)

// stridesOf returns the distance between neighbours along each axis.
func stridesOf(shape []int) []int {
	strides := make([]int, len(shape))
	for axis := range shape {
		strides[axis] = product(shape[axis+1:])
	}
	return strides
}

// view maps the elements of a strided view, in row-major order, to those of the
// tensor underneath.
func view(shape, strides []int, offset int) func(int) int {
	return func(i int) int {
		j := offset
		for axis := len(shape) - 1; axis >= 0; axis-- { // slices.Backward would allocate here
			j += i % shape[axis] * strides[axis]
			i /= shape[axis]
		}
		return j
	}
}

func (l *lowering) transpose(x *tape.Value, shape, pattern []int) *tape.Value {
	const leastMatrix = 64 // elements; smaller ones are not worth a call of the kernel
	if m, n := swappedBlocks(shape, pattern); x.PerRow && m*n >= leastMatrix {
		return l.Transpose(x, m, n)
	}
	strides := stridesOf(shape)
	newShape, newStrides := make([]int, len(shape)), make([]int, len(shape))
	for axis, from := range pattern {
		newShape[axis], newStrides[axis] = shape[from], strides[from]
	}
	return l.Gather(x, x.Width, view(newShape, newStrides, 0))
}

// swappedBlocks returns the sizes of the two blocks of last axes that a pattern exchanges, as one does that
// puts an image's channels last. For any other pattern it returns zeros.
func swappedBlocks(shape, pattern []int) (first, second int) {
	fixed := 0
	for fixed < len(pattern)-1 && pattern[fixed] == fixed {
		fixed++
	}
	moved := pattern[fixed:]
	for i, from := range moved {
		if from != fixed+(moved[0]-fixed+i)%len(moved) {
			return 0, 0
		}
	}
	return product(shape[fixed:moved[0]]), product(shape[moved[0]:])
}

// repeat broadcasts x along an axis of size one.
func (l *lowering) repeat(x operand, out layout, axis int) *tape.Value {
	strides := stridesOf(x.shape)
	strides[axis] = 0
	v := l.Gather(x.Value, out.size(), view(out.shape, strides, 0))
	if out.hasRows() {
		return l.Spread(v)
	}
	return v
}

// slice records a slice of in[0], or its gradient given the cotangent in[1].
func (l *lowering) slice(n *gorgonia.Node, in []operand) (*tape.Value, error) {
	whole := in[0]
	axis, start, end, step := sliceOf(n)
	shape, strides := slices.Clone(whole.shape), stridesOf(whole.shape)
	offset := start * strides[axis]
	if axis != whole.axis {
		shape[axis] = (end - start) / step
		strides[axis] *= step
	} else if start != 0 || end != shape[axis]*traceRows || step != 1 {
		return nil, errMixesRows
	}
	// gorgonia first slices each earlier axis in full. To visit those elements for
	// every step of a sequence would take quadratic time.
	var index func(int) int
	if product(shape) < whole.Width {
		index = view(shape, strides, offset)
	}
	if len(in) == 2 {
		return l.Scatter(in[1].Value, whole.Width, index), nil
	}
	return l.Gather(whole.Value, product(shape), index), nil
}

func (l *lowering) concat(in []operand, out layout, axis int) (*tape.Value, error) {
	if axis == out.axis && len(in) > 1 {
		return nil, errMixesRows
	}
	return l.Concat(product(out.shape[:axis]), valuesOf(in)...), nil
}

// reduce records a sum or a maximum, taking each run of adjacent axes at once.
func (l *lowering) reduce(n *gorgonia.Node, x operand) *tape.Value {
	axes, reduce := intsSetting(n, "along"), l.Sum
	if kindOf(n) == "maxOp" {
		reduce = l.Max
	}
	v, run, after := x.Value, 1, 1
	for axis, size := range slices.Backward(x.shape) {
		if slices.Contains(axes, axis) {
			run *= size
		} else {
			v, run, after = reduce(v, run, after), 1, after*size
		}
	}
	v = reduce(v, run, after)
	if slices.Contains(axes, x.axis) {
		return l.SumRows(v)
	}
	return v
}
