package tape

import "github.com/nestgrad/nestgrad/internal/kernel"

// Product returns a·b, plus a shared bias of width n, if one is given. The shared
// matrix b is k × n, and stored as n × k if transposed; a is m × k, for the m that
// fits.
func (r *Recorder) Product(a, b *Value, k, n int, transposed bool, bias ...*Value) *Value {
	// Weights that are used several times are packed once.
	packed := r.once(step{op: opPack, k: k, n: n, transB: transposed}, 0, b)
	return r.record(step{op: opProduct, k: k, n: n}, a.Width/k*n, append([]*Value{a, packed}, bias...)...)
}

// BatchProduct multiplies a list of m × k matrices by a list of k × n matrices,
// pair by pair. The flags say which are stored transposed.
func (r *Recorder) BatchProduct(a, b *Value, m, k, n int, transA, transB bool) *Value {
	s := step{op: opBatchProduct, m: m, k: k, n: n, transA: transA, transB: transB}
	return r.record(s, a.Width/k*n, a, b)
}

// SumProducts returns the sum over all rows of aᵀ·b, where a row's a is k × m
// and its b is k × n. Only a gradient may depend on it.
func (r *Recorder) SumProducts(a, b *Value, m, n int) *Value {
	return r.recordSum(step{op: opSumProducts, m: m, n: n}, m*n, a, b)
}

// matrix views data as a matrix with the given number of columns.
func matrix[T kernel.Float](data []T, cols int) kernel.Matrix[T] {
	return kernel.Matrix[T]{Rows: len(data) / cols, Cols: cols, Stride: cols, Data: data}
}

// operand views data as the rows × cols operand of a product. If it is stored
// transposed, flag is returned as the mode that says so.
func operand[T kernel.Float](data []T, rows, cols int, transposed bool, flag kernel.Mode) (kernel.Matrix[T], kernel.Mode) {
	if transposed {
		return kernel.NewMatrix(cols, rows, data), flag
	}
	return kernel.NewMatrix(rows, cols, data), 0
}

func (m *machine[T]) pack(s *step) {
	if len(s.in) == 0 {
		b, mode := operand(m.params[s.index:], s.k, s.n, s.transB, kernel.TransB)
		kernel.Pack(&m.packed[s.packed], b, mode|s.sparsity())
		return
	}
	b, mode := operand(m.at(s.in[0]), s.k, s.n, s.transB, kernel.TransB)
	kernel.Pack(&m.packed[s.packed], b, mode|s.sparsity())
}

func (s *step) sparsity() kernel.Mode {
	if s.sparse {
		return kernel.SparseA
	}
	return 0
}

// third returns the bias or the gate of a product or a convolution, or nil.
func (m *machine[T]) third(s *step) []T {
	if len(s.in) > 2 {
		return m.at(s.in[2])
	}
	return nil
}

func (m *machine[T]) product(s *step, out []T) {
	var mode kernel.Mode
	if s.rectify {
		mode = kernel.Rectify
	}
	c, a, b := matrix(out, s.n), matrix(m.at(s.in[0]), s.k), &m.packed[s.in[1].step.packed]
	if s.gated {
		m.work.GatedDense(c, a, b, m.third(s), mode)
	} else {
		m.work.Dense(c, a, b, m.third(s), mode)
	}
}

func (m *machine[T]) batchProduct(s *step, out []T) {
	as, bs := m.at(s.in[0]), m.at(s.in[1])
	for i := range len(out) / (s.m * s.n) {
		a, modeA := operand(as[i*s.m*s.k:], s.m, s.k, s.transA, kernel.TransA)
		b, modeB := operand(bs[i*s.k*s.n:], s.k, s.n, s.transB, kernel.TransB)
		m.work.MatMul(kernel.NewMatrix(s.m, s.n, out[i*s.m*s.n:]), a, b, modeA|modeB)
	}
}

func (m *machine[T]) sumProducts(s *step, out []T) {
	mode := kernel.TransA | s.sparsity()
	if m.adds(s) {
		mode |= kernel.Accumulate
	}
	m.work.MatMul(matrix(out, s.n), matrix(m.at(s.in[0]), s.m), matrix(m.at(s.in[1]), s.n), mode)
}
