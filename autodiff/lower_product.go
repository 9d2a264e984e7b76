package autodiff

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/tape"
)

// A factor is one side of a matrix product.
type factor struct {
	*tape.Value
	height, width int
	axis          int  // 0 or 1 if it holds the rows of the batch, or noRows
	flipped       bool // its transpose is what lies in memory
}

// factorOf views x as a matrix, or as one column if it is a vector.
func factorOf(x operand, vector, transposed bool) factor {
	f := factor{Value: x.Value, height: x.size(), width: 1, axis: min(x.axis, 0)}
	if !vector {
		f.height, f.width, f.axis = x.shape[0], x.shape[1], x.axis
	}
	if transposed {
		return f.transposed()
	}
	return f
}

func (f factor) transposed() factor {
	f.height, f.width, f.flipped = f.width, f.height, !f.flipped
	if f.axis != noRows {
		f.axis = 1 - f.axis
	}
	return f
}

// inOrder returns f as it reads, row-major.
func (l *lowering) inOrder(f factor) *tape.Value {
	if !f.flipped {
		return f.Value
	}
	return l.transpose(f.Value, []int{f.width, f.height}, []int{1, 0})
}

func (l *lowering) product(n *gorgonia.Node, a, b operand) (*tape.Value, error) {
	transA, transB := boolSetting(n, "transA"), boolSetting(n, "transB")
	switch productOf(n) {
	case matrixByMatrix:
		return l.multiply(factorOf(a, false, transA), factorOf(b, false, transB))
	case matrixByVector:
		return l.multiply(factorOf(a, false, transA), factorOf(b, true, false))
	case dotProduct:
		return l.multiply(factorOf(a, true, true), factorOf(b, true, false))
	case outerProduct:
		return l.multiply(factorOf(a, true, false), factorOf(b, true, true))
	}
	return l.batchProduct(n, a, b, transA, transB)
}

func (l *lowering) multiply(a, b factor) (*tape.Value, error) {
	switch {
	case a.width != b.height && a.axis != 1 && b.axis != 0:
		return nil, fmt.Errorf("a product has inner sizes %d and %d, which gorgonia overlooks: transpose its matrix", a.width, b.height)
	case a.width != b.height:
	case a.axis == 1 && b.axis == 0:
		return l.SumProducts(l.inOrder(a.transposed()), l.inOrder(b), a.height, b.width), nil
	case a.axis != 1 && b.axis == noRows:
		return l.Product(l.inOrder(a), b.Value, b.height, b.width, b.flipped), nil
	case a.axis == noRows && b.axis == 1:
		v, err := l.multiply(b.transposed(), a.transposed())
		return l.inOrder(factor{Value: v, height: a.height, width: b.width, flipped: true}), err
	}
	return nil, errMixesRows
}

func (l *lowering) batchProduct(n *gorgonia.Node, a, b operand, transA, transB bool) (*tape.Value, error) {
	last := len(a.shape) - 1
	if a.axis != b.axis || a.axis >= last-1 {
		// The rows are inside the matrices, where gorgonia's own product copes.
		out, _ := layoutOf(n, l.twins[n])
		return l.foreignOp(n, []operand{a, b}, out)
	}
	m, k, bk, cols := a.shape[last-1], a.shape[last], b.shape[last-1], b.shape[last]
	if transA {
		m, k = k, m
	}
	if transB {
		bk, cols = cols, bk
	}
	if k != bk {
		return nil, fmt.Errorf("%s has inner sizes that differ", describe(n))
	}
	return l.BatchProduct(a.Value, b.Value, m, k, cols, transA, transB), nil
}
