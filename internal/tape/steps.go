package tape

import (
	"math/rand/v2"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// at returns the memory of v, for all the rows of the current tile.
func (m *machine[T]) at(v *Value) []T {
	n := v.Width
	if v.PerRow {
		n *= m.rows
	}
	return m.memory[v.space][v.offset:][:n]
}

// borrow returns n elements of any content, which are good until the next call.
func (m *machine[T]) borrow(n int) []T {
	if len(m.spare) < n {
		m.spare = make([]T, n)
	}
	return m.spare[:n]
}

// run runs the steps of one stage.
func (m *machine[T]) run(stage stage) error {
	for _, s := range m.steps[stage] {
		var err error
		switch s.op {
		case opCall:
			err = m.call(s)
		case opLookup:
			err = m.lookup(s)
		default:
			m.exec(s)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *machine[T]) exec(s *step) {
	out := m.at(s.out)
	var x []T
	if len(s.in) > 0 {
		x = m.at(s.in[0])
	}
	switch s.op {
	case opConstant:
		kernel.FromFloat64(out, s.numbers)
	case opZero:
		clear(out)
	case opParam:
		kernel.FromFloat64(out, m.params[s.index:][:len(out)])
	case opInput:
		// Padding repeats real rows, so it is as finite as they are.
		in := m.tileOf(m.in, s.out.Width)
		kernel.FromFloat64(out[:len(in)], in)
		repeat(out, len(in))
	case opCotangent:
		in := m.tileOf(m.cotangent, s.out.Width)
		kernel.FromFloat64(out[:len(in)], in)
		clear(out[len(in):])
	case opMask:
		m.mask(s, out)
	case opOutput, opInputGradient:
		if m.result != nil {
			result := m.tileOf(m.result, s.in[0].Width)
			kernel.ToFloat64(result, x[:len(result)])
		}
	case opParamGradient:
		kernel.AxpyFloat64(m.grad[s.index:][:len(x)], m.scale, x)
	case opUnary:
		if s.slope != nil {
			kernel.SiLUWithSlope(out, m.at(s.slope), x)
		} else {
			unary(s.unary, out, x)
		}
	case opBinary:
		if y := m.at(s.in[1]); s.binary.takesScalar() && s.in[1].isScalar() {
			withScalar(s.binary, out, x, y[0])
		} else {
			binary(s.binary, out, x, y)
		}
	case opSpread:
		repeat(out, copy(out, x))
	case opPack:
		m.pack(s)
	case opProduct:
		m.product(s, out)
	case opBatchProduct:
		m.batchProduct(s, out)
	case opSumProducts:
		m.sumProducts(s, out)
	case opSumRows:
		if !m.adds(s) {
			clear(out)
		}
		m.addColumnSums(out, x)
	case opSum, opMax:
		m.reduce(s, out, x)
	case opGather:
		gather(s, out, x)
	case opScatter:
		scatter(s, out, x)
	case opConcat:
		m.concat(s, out)
	case opTranspose:
		transpose(s, out, x)
	case opLookupBack:
		m.lookupBack(s, x)
	case opMoments, opNormalize, opNormSums, opNormalizeBack:
		m.execNorm(s, out, x)
	default:
		m.execImage(s, out, x)
	}
}

// adds reports whether the result of s holds a sum over earlier rows.
func (m *machine[T]) adds(s *step) bool { return s.sums && m.summed > 0 }

func (f Binary) takesScalar() bool { return f == Add || f == Mul }

// tileOf returns the current tile's real rows from one of the caller's slices.
func (m *machine[T]) tileOf(all []float64, width int) []float64 {
	return all[m.first*width:][:m.real*width]
}

func (m *machine[T]) mask(s *step, out []T) {
	if m.keys == nil {
		kernel.Fill(out, 1)
		return
	}
	threshold := uint64(s.number * (1 << 53))
	choices := [2]T{T(1 / (1 - s.number)), 0}
	var source rand.PCG
	for i, key := range m.keys[m.first:][:m.real] {
		// Keys may be small consecutive numbers, and the caller may seed its own
		// generators with them: start from a state that is neither.
		source.Seed(key, 0xd509_0a7d_5090_a7d5+uint64(s.index))
		source.Seed(source.Uint64(), source.Uint64())
		row := out[i*s.out.Width:][:s.out.Width]
		for j := range row {
			// The top bit of the difference is the comparison, without a branch.
			row[j] = choices[(source.Uint64()>>11-threshold)>>63]
		}
	}
	repeat(out, m.real*s.out.Width)
}

func (m *machine[T]) call(s *step) error {
	in := make([][]float64, len(s.in))
	for i, v := range s.in {
		x := m.at(v)
		in[i] = make([]float64, len(x))
		kernel.ToFloat64(in[i], x)
	}
	out := m.at(s.out)
	result := make([]float64, len(out))
	if err := s.call(result, in); err != nil {
		return err
	}
	if m.adds(s) {
		kernel.AxpyFloat64(result, 1, out)
	}
	kernel.FromFloat64(out, result)
	return nil
}
