package tape

import "github.com/nestgrad/nestgrad/internal/kernel"

func (m *machine[T]) reduce(s *step, out, x []T) {
	switch {
	case s.n == 1 && s.op == opSum:
		kernel.RowSums(out, matrix(x, s.k))
	case s.n == 1:
		for i := range out {
			out[i] = kernel.Max(x[i*s.k:][:s.k])
		}
	case s.op == opSum:
		clear(out)
		for ; len(out) > 0; out, x = out[s.n:], x[s.k*s.n:] {
			m.addColumnSums(out[:s.n], x[:s.k*s.n])
		}
	default:
		for ; len(out) > 0; out, x = out[s.n:], x[s.k*s.n:] {
			y := out[:s.n]
			copy(y, x)
			for j := 1; j < s.k; j++ {
				kernel.Maximum(y, y, x[j*s.n:][:s.n])
			}
		}
	}
}

// addColumnSums adds to sums every row of x. Short rows that end within a vector
// are slow to add, so a tall matrix of them is first read as a wider one.
func (m *machine[T]) addColumnSums(sums, x []T) {
	const fold, narrow = 8, 64
	if cols := fold * len(sums); len(sums) > 1 && len(sums) < narrow && len(sums)%alignment != 0 && len(x) >= fold*cols {
		partial, wide := m.borrow(cols), matrix(x, cols)
		clear(partial)
		kernel.AddColumnSums(partial, wide)
		kernel.AddColumnSums(sums, matrix(partial, len(sums)))
		x = x[wide.Rows*cols:]
	}
	kernel.AddColumnSums(sums, matrix(x, len(sums)))
}
