package tape

import "github.com/nestgrad/nestgrad/internal/kernel"

// A run maps count adjacent elements of one vector to evenly spaced elements of
// another. Transposes, slices, broadcasts and image patches are all short lists
// of runs.
type run struct {
	dense, sparse int // where it starts in each vector; sparse is negative for padding
	count, stride int
}

// findRuns compresses index(0), …, index(n−1), which it calls in that order. A nil
// index is the identity.
func findRuns(n int, index func(int) int) []run {
	if index == nil {
		return []run{{count: n, stride: 1}}
	}
	var runs []run
	for i := range n {
		j := index(i)
		if len(runs) == 0 || !runs[len(runs)-1].extend(j) {
			runs = append(runs, run{dense: i, sparse: j, count: 1, stride: 1})
		}
	}
	return runs
}

// extend adds element j to the run, if it continues the pattern.
func (r *run) extend(j int) bool {
	switch {
	case (j < 0) != (r.sparse < 0):
		return false
	case j < 0:
	case r.count == 1:
		r.stride = j - r.sparse
	case j != r.sparse+r.count*r.stride:
		return false
	}
	r.count++
	return true
}

// Gather returns y of the given width with y[i] = x[index(i)], or 0 where
// the index is negative. A nil index is the identity.
func (r *Recorder) Gather(x *Value, width int, index func(int) int) *Value {
	if x.step.op == opSpread {
		return r.Spread(r.Gather(x.step.in[0], width, index))
	}
	runs := findRuns(width, index)
	if runs[0] == (run{count: x.Width, stride: 1}) && width == x.Width {
		return x
	}
	return r.record(step{op: opGather, runs: runs}, width, x)
}

// Scatter is the adjoint of Gather: starting from zero, y[index(i)] += x[i].
func (r *Recorder) Scatter(x *Value, width int, index func(int) int) *Value {
	return r.record(step{op: opScatter, runs: findRuns(x.Width, index)}, width, x)
}

// Concat views each part as a matrix of m rows, and joins them side by side.
func (r *Recorder) Concat(m int, parts ...*Value) *Value {
	width := 0
	for _, v := range parts {
		width += v.Width
	}
	return r.record(step{op: opConcat, m: m}, width, parts...)
}

func gather[T kernel.Float](s *step, ys, xs []T) {
	for ; len(ys) > 0; ys, xs = ys[s.out.Width:], xs[s.in[0].Width:] {
		for _, r := range s.runs {
			y := ys[r.dense:][:r.count]
			switch {
			case r.sparse < 0:
				clear(y)
			case r.stride == 0:
				kernel.Fill(y, xs[r.sparse])
			case r.stride == 1:
				copy(y, xs[r.sparse:])
			default:
				for i := range y {
					y[i] = xs[r.sparse+i*r.stride]
				}
			}
		}
	}
}

func scatter[T kernel.Float](s *step, ys, xs []T) {
	clear(ys)
	for ; len(ys) > 0; ys, xs = ys[s.out.Width:], xs[s.in[0].Width:] {
		for _, r := range s.runs {
			switch x := xs[r.dense:][:r.count]; {
			case r.sparse < 0:
			case r.stride == 1 && r.count >= alignment:
				y := ys[r.sparse:][:r.count]
				kernel.Add(y, y, x)
			default:
				for i, v := range x {
					ys[r.sparse+i*r.stride] += v
				}
			}
		}
	}
}

func (m *machine[T]) concat(s *step, out []T) {
	joined, start := matrix(out, s.out.Width/s.m), 0
	for _, v := range s.in {
		part := matrix(m.at(v), v.Width/s.m)
		for i := range part.Rows {
			copy(joined.Row(i)[start:], part.Row(i))
		}
		start += part.Cols
	}
}

// repeat fills dst with copies of its first n elements, doubling them each time.
func repeat[T kernel.Float](dst []T, n int) {
	for n < len(dst) {
		n += copy(dst[n:], dst[:n])
	}
}
