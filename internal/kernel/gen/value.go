package main

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

// A value is a few vectors that go through the same operations. Their
// instructions are interleaved, so each fills the others' latency. Operations
// return a new value, and leave their operands as they were.
type value []vector

// each builds a value, register by register.
func (e *emitter) each(f func(i int) vector) value {
	v := make(value, e.width)
	for i := range v {
		v[i] = f(i)
	}
	return v
}

// everywhere returns a value whose registers are all the same one.
func (e *emitter) everywhere(r vector) value { return e.each(func(int) vector { return r }) }

// constant returns x, rounded to the lanes' precision, in every lane. It is
// loaded where it is used, which costs little and spares registers.
func (e *emitter) constant(x float64) value { return e.pattern(e.bitsOf(x)) }

// pattern returns the given bits in every lane.
func (e *emitter) pattern(bits uint64) value { return e.everywhere(e.Pattern(bits)) }

func (e *emitter) binary(op machine.VectorOp, x, y value) value {
	return e.each(func(i int) vector {
		r := e.NewVector()
		e.Apply(r, x[i], op, y[i])
		return r
	})
}

func (e *emitter) clone(x value) value {
	return e.each(func(i int) vector {
		r := e.NewVector()
		e.Copy(r, x[i])
		return r
	})
}

func (e *emitter) sqrt(x value) value   { return e.each(func(i int) vector { return e.Sqrt(x[i]) }) }
func (e *emitter) add(x, y value) value { return e.binary(machine.Add, x, y) }
func (e *emitter) sub(x, y value) value { return e.binary(machine.Sub, x, y) }
func (e *emitter) mul(x, y value) value { return e.binary(machine.Mul, x, y) }
func (e *emitter) div(x, y value) value { return e.binary(machine.Div, x, y) }

// maxOrNaN returns the larger of x and y, or NaN if either is.
func (e *emitter) maxOrNaN(x, y value) value {
	larger := e.binary(machine.Max, x, y)
	if e.isa == neon {
		return larger
	}
	return e.where(x, notEqual, x, x, larger)
}

// atLeast returns max(x, bound). NaN stays NaN.
func (e *emitter) atLeast(x value, bound float64) value {
	return e.binary(machine.Max, e.constant(bound), x)
}

// atMost returns min(x, bound). NaN stays NaN.
func (e *emitter) atMost(x value, bound float64) value {
	return e.binary(machine.Min, e.constant(bound), x)
}

// mulAdd returns x·y + z, rounded once.
func (e *emitter) mulAdd(x, y, z value) value {
	sum := e.clone(z)
	for i := range sum {
		e.Accumulate(sum[i], x[i], y[i])
	}
	return sum
}

// polynomial returns Σ c[i]·xⁱ, by Horner's rule.
func (e *emitter) polynomial(x value, c []float64) value {
	p := e.clone(e.constant(c[len(c)-1]))
	for j := len(c) - 2; j >= 0; j-- {
		term := e.constant(c[j])
		for i := range p {
			p[i] = e.Horner(p[i], x[i], term[i])
		}
	}
	return p
}

// The machine's comparisons, by their short names.
const (
	equal     = machine.Equal
	less      = machine.Less
	lessEqual = machine.LessEqual
	notEqual  = machine.NotEqual
)

// where returns yes in the lanes where x compares so with y, and no elsewhere.
func (e *emitter) where(x value, is machine.Comparison, y, yes, no value) value {
	return e.each(func(i int) vector { return e.Where(x[i], is, y[i], yes[i], no[i]) })
}

// These treat the lanes as integers.

func (e *emitter) and(x, y value) value     { return e.binary(machine.And, x, y) }
func (e *emitter) or(x, y value) value      { return e.binary(machine.Or, x, y) }
func (e *emitter) addBits(x, y value) value { return e.binary(machine.AddBits, x, y) }

// toExponent shifts the low bits of x up into the exponent's field.
func (e *emitter) toExponent(x value) value { return e.shift(x, e.fractionBits()) }

// fromExponent shifts the exponent's field of x down into the low bits.
func (e *emitter) fromExponent(x value) value { return e.shift(x, -e.fractionBits()) }

func (e *emitter) shift(x value, bits int) value {
	return e.each(func(i int) vector { return e.Shift(x[i], bits) })
}

func (e *emitter) abs(x value) value { return e.and(x, e.pattern(e.signBit()-1)) }

// These describe the lanes' floating-point format.

func (e *emitter) signBit() uint64         { return 1 << (8*e.size - 1) }
func (e *emitter) fractionBits() int       { return pick(e, 23, 52) }
func (e *emitter) exponentBias() int       { return pick(e, 127, 1023) }
func (e *emitter) largest() float64        { return pick(e, math.MaxFloat32, math.MaxFloat64) }
func (e *emitter) smallestNormal() float64 { return math.Ldexp(1, 1-e.exponentBias()) }

func (e *emitter) bitsOf(x float64) uint64 {
	return pick(e, uint64(math.Float32bits(float32(x))), math.Float64bits(x))
}
