package tape

import (
	"slices"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A graph holds images with their channels first, and the kernels want them last.
// So a step on images transposes its operand and its result. The Recorder moves
// element-wise steps inside a transposition, and cancels two that meet: a chain
// of layers is then transposed only at its ends.

// Transpose views x as a list of m × n matrices, and transposes each.
func (r *Recorder) Transpose(x *Value, m, n int) *Value {
	switch s := x.step; {
	case m == 1 || n == 1:
		return x
	case s.op == opTranspose && s.m == n && s.n == m:
		return s.in[0]
	case s.op == opSpread:
		return r.Spread(r.Transpose(s.in[0], m, n))
	}
	return r.once(step{op: opTranspose, m: m, n: n}, x.Width, x)
}

// elementwise records an element-wise step, whose first operand has full width.
// If an operand is a transpose, so is the result.
func (r *Recorder) elementwise(f step, in ...*Value) *Value {
	i := slices.IndexFunc(in, func(v *Value) bool { return v.PerRow && v.step.op == opTranspose })
	if i < 0 {
		return r.record(f, in[0].Width, in...)
	}
	t := in[i].step
	for j, v := range in {
		if !v.isScalar() {
			in[j] = r.Transpose(v, t.n, t.m)
		}
	}
	return r.Transpose(r.record(f, in[0].Width, in...), t.m, t.n)
}

func transpose[T kernel.Float](s *step, out, x []T) {
	for i := 0; i < len(out); i += s.m * s.n {
		kernel.Transpose(kernel.NewMatrix(s.n, s.m, out[i:]), kernel.NewMatrix(s.m, s.n, x[i:]))
	}
}
