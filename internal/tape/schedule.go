package tape

import "slices"

// Finish returns the tape of the steps recorded. The Recorder is then spent.
func (r *Recorder) Finish() *Tape {
	results := []opcode{opOutput, opInputGradient, opParamGradient, opLookupBack}
	steps := neededBy(r.steps, results...)
	fuse(steps)
	steps = neededBy(steps, results...)

	t := r.tape
	t.double = r.Double
	for _, s := range neededBy(steps, opOutput) {
		if s.out.PerRow {
			s.stage = forward
		}
	}
	for _, s := range steps {
		s.chooseStage()
		t.steps[s.stage] = append(t.steps[s.stage], s)
		switch s.op {
		case opCall:
			t.fixed = true
		case opProduct:
			pack := s.in[1].step
			pack.sparse = pack.sparse || s.in[0].isRectified()
		case opSumProducts:
			s.sparse = s.in[0].isRectified()
		case opPack:
			s.packed = t.packs
			t.packs++
		case opPackFilters:
			s.packed = t.filters
			t.filters++
		}
	}
	t.layOut(r.CallRows)
	return &t
}

// isRectified reports whether v has the zeros of a ReLU, on the way forward or back.
func (v *Value) isRectified() bool {
	switch s := v.step; s.op {
	case opUnary:
		return s.unary == ReLU
	case opBinary:
		return s.binary == ReLUBackward || s.binary == Mul && slices.ContainsFunc(s.in, (*Value).isRectified)
	case opTranspose:
		return s.in[0].isRectified()
	default:
		return s.rectify
	}
}

// neededBy returns, in order, the steps with one of the opcodes and all that
// they depend on.
func neededBy(steps []*step, roots ...opcode) []*step {
	needed := make(map[*step]bool)
	for _, s := range slices.Backward(steps) {
		if needed[s] || slices.Contains(roots, s.op) {
			needed[s] = true
			for _, v := range s.in {
				needed[v.step] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(steps), func(s *step) bool { return !needed[s] })
}

// chooseStage runs a shared step as seldom as its operands allow, and leaves to
// the backward pass all per-row work that the output does not need.
func (s *step) chooseStage() {
	switch {
	case s.stage == forward:
	case s.out.PerRow || s.sums:
		s.stage = backward
	default:
		for _, v := range s.in {
			s.stage = max(s.stage, v.step.stage)
			if v.step.sums {
				s.stage = finish
			}
		}
	}
}

// fuse merges steps that one kernel does together. A step that is merged into
// another is left with no user.
func fuse(steps []*step) {
	users := make(map[*Value]int)
	for _, s := range steps {
		for _, v := range s.in {
			users[v]++
		}
	}
	isOpen := func(v *Value, ops ...opcode) bool {
		return slices.Contains(ops, v.step.op) && !v.step.rectify && !v.step.gated && users[v] == 1
	}
	silu := make(map[*Value]*step)
	for _, s := range steps {
		switch {
		case s.op == opBinary && s.binary == Add:
			for i, v := range s.in {
				bias := s.in[1-i]
				if bias.step.op == opSpread {
					bias = bias.step.in[0]
				}
				if isOpen(v, opProduct) && len(v.step.in) == 2 && !bias.PerRow && bias.Width == v.step.n && v.Width == bias.Width {
					s.become(v.step)
					s.in = append(slices.Clone(s.in), bias)
					break
				}
			}
		case s.op == opBinary && (s.binary == Mul || s.binary == ReLUBackward):
			v, gate, rectify := s.in[0], s.in[1], s.binary == ReLUBackward
			takesGate := isOpen(v, opProduct) && len(v.step.in) == 2 || isOpen(v, opConvolveBack) && rectify
			if takesGate && v.PerRow && gate.PerRow {
				s.become(v.step)
				s.in, s.gated, s.rectify = append(slices.Clone(s.in), gate), true, rectify
			}
		case s.op == opPack || s.op == opPackFilters:
			// Packing converts, so it can read the parameter vector itself, and then
			// has no operand.
			if weights := s.in[0].step; weights.op == opParam {
				s.in, s.stage, s.index = nil, load, weights.index
			}
		case s.op != opUnary:
		case s.unary == ReLU && isOpen(s.in[0], opProduct, opConvolve, opNormalize):
			s.become(s.in[0].step)
			s.rectify = true
		case s.unary == SiLU:
			silu[s.in[0]] = s
		case s.unary == SiLUSlope:
			if first := silu[s.in[0]]; first != nil && first.slope == nil {
				first.slope, s.out.step = s.out, first
			}
		}
	}
}

// become makes s do the work of other, into its own result.
func (s *step) become(other *step) {
	out := s.out
	*s = *other
	s.out = out
}
