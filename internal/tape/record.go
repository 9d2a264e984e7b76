package tape

// A Recorder collects steps. Steps whose results are never used are dropped.
type Recorder struct {
	// Double selects float64 arithmetic instead of float32.
	Double bool
	// CallRows is the number of rows that every Callback is given.
	CallRows int

	steps []*step
	made  map[stepKey]*Value
	tape  Tape
}

// A Callback computes a value outside the kernels. It must set all of out.
type Callback func(out []float64, in [][]float64) error

// record appends s and returns its result, which is per row if an operand is.
func (r *Recorder) record(s step, width int, in ...*Value) *Value {
	s.in = in
	s.out = &Value{Width: width, step: &s}
	for _, v := range in {
		s.out.PerRow = s.out.PerRow || v.PerRow
	}
	r.steps = append(r.steps, &s)
	return s.out
}

func (r *Recorder) recordPerRow(s step, width int, in ...*Value) *Value {
	v := r.record(s, width, in...)
	v.PerRow = true
	return v
}

func (r *Recorder) recordSum(s step, width int, in ...*Value) *Value {
	v := r.record(s, width, in...)
	v.step.sums, v.PerRow = v.PerRow, false
	return v
}

// A stepKey identifies a step that several ops may ask for.
type stepKey struct {
	op      opcode
	m, k, n int
	transB  bool
	norm    Norm
	in      [3]*Value
}

// once is record, but returns the earlier result if it has seen the step before.
func (r *Recorder) once(s step, width int, in ...*Value) *Value {
	key := stepKey{op: s.op, m: s.m, k: s.k, n: s.n, transB: s.transB, norm: s.norm}
	copy(key.in[:], in)
	if r.made == nil {
		r.made = make(map[stepKey]*Value)
	}
	if r.made[key] == nil {
		r.made[key] = r.record(s, width, in...)
	}
	return r.made[key]
}

// Constant returns a shared value that never changes.
func (r *Recorder) Constant(values ...float64) *Value {
	return r.record(step{op: opConstant, numbers: values}, len(values))
}

// Zero returns a shared value of zeros. Adding it to a value takes no step, and
// neither does making it a gradient.
func (r *Recorder) Zero(width int) *Value { return r.record(step{op: opZero}, width) }

// Param returns the next size elements of the parameter vector.
func (r *Recorder) Param(size int) *Value {
	v := r.record(step{op: opParam, stage: load, index: r.tape.dim}, size)
	r.tape.dim += size
	return v
}

// Input returns the rows given to Forward.
func (r *Recorder) Input(width int) *Value {
	return r.recordPerRow(step{op: opInput}, width)
}

// Cotangent returns the rows given to Backward.
func (r *Recorder) Cotangent(width int) *Value {
	return r.recordPerRow(step{op: opCotangent}, width)
}

// Mask returns a dropout mask: 0 with probability rate and 1/(1 − rate)
// otherwise, fixed by the row's key and by layer. Without keys it is 1.
func (r *Recorder) Mask(width int, rate float64, layer int) *Value {
	return r.recordPerRow(step{op: opMask, number: rate, index: layer}, width)
}

// Output makes v the result of Forward.
func (r *Recorder) Output(v *Value) {
	r.record(step{op: opOutput}, 0, r.Spread(v))
}

// InputGradient makes v the per-row result of Backward.
func (r *Recorder) InputGradient(v *Value) {
	r.record(step{op: opInputGradient}, 0, v)
}

// ParamGradient makes v the gradient of param.
func (r *Recorder) ParamGradient(param, v *Value) {
	if v.step.op != opZero {
		r.record(step{op: opParamGradient, stage: finish, index: param.step.index}, 0, v)
	}
}

// Spread gives every row a copy of v.
func (r *Recorder) Spread(v *Value) *Value {
	if v.PerRow {
		return v
	}
	return r.recordPerRow(step{op: opSpread}, v.Width, v)
}

// Unary applies f to each element.
func (r *Recorder) Unary(f Unary, x *Value) *Value {
	return r.elementwise(step{op: opUnary, unary: f}, x)
}

// Binary applies f to each pair of elements. A shared operand applies to every
// row, and a shared operand of width one to every element.
func (r *Recorder) Binary(f Binary, x, y *Value) *Value {
	if f == Add && x.Width == y.Width {
		switch opZero {
		case x.step.op:
			return y
		case y.step.op:
			return x
		}
	}
	if f.takesScalar() {
		if x.isScalar() {
			x, y = y, x
		}
		if y.isScalar() {
			return r.elementwise(step{op: opBinary, binary: f}, x, y)
		}
	}
	width, perRow := max(x.Width, y.Width), x.PerRow || y.PerRow
	widen := func(v *Value) *Value {
		if v.Width < width {
			v = r.Gather(v, width, func(int) int { return 0 })
		}
		if perRow {
			v = r.Spread(v)
		}
		return v
	}
	return r.elementwise(step{op: opBinary, binary: f}, widen(x), widen(y))
}

func (v *Value) isScalar() bool { return !v.PerRow && v.Width == 1 }

// Sum views x as m × k × n, for the m that fits, and sums over the middle axis.
func (r *Recorder) Sum(x *Value, k, n int) *Value { return r.reduce(opSum, x, k, n) }

// Max is like Sum, but takes the maximum.
func (r *Recorder) Max(x *Value, k, n int) *Value { return r.reduce(opMax, x, k, n) }

func (r *Recorder) reduce(op opcode, x *Value, k, n int) *Value {
	if k == 1 {
		return x
	}
	if t := x.step; t.op == opTranspose && t.m%(k*n) == 0 {
		// Within the rows of a transpose is down the columns of its operand.
		return r.Transpose(r.reduce(op, t.in[0], k, n*t.n), t.m/k, t.n)
	}
	return r.record(step{op: op, k: k, n: n}, x.Width/k, x)
}

// SumRows returns the sum of x over all rows. Only a gradient may depend on it.
func (r *Recorder) SumRows(x *Value) *Value {
	if !x.PerRow {
		return x
	}
	return r.recordSum(step{op: opSumRows}, x.Width, x)
}

// Call returns the result of f, which is given CallRows rows of each per-row
// operand. If it has such an operand and its result is not per row, the results
// for all tiles are summed.
func (r *Recorder) Call(f Callback, width int, perRow bool, in ...*Value) *Value {
	v := r.record(step{op: opCall, call: f}, width, in...)
	v.step.sums = v.PerRow && !perRow
	v.PerRow = perRow
	return v
}
