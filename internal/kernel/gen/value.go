package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A value is a few vectors that go through the same operations. Their
// instructions are interleaved, so each fills the others' latency. Operations
// return a new value, and leave their operands as they were.
type value []reg.VecVirtual

// each builds a value, register by register.
func (e *emitter) each(f func(i int) reg.VecVirtual) value {
	v := make(value, e.width)
	for i := range v {
		v[i] = f(i)
	}
	return v
}

func (e *emitter) unary(op instruction, x value) value {
	return e.each(func(i int) reg.VecVirtual {
		r := e.vector()
		op(x[i], r)
		return r
	})
}

func (e *emitter) binary(op instruction, x, y value) value {
	return e.each(func(i int) reg.VecVirtual {
		r := e.vector()
		op(y[i], x[i], r)
		return r
	})
}

func (e *emitter) clone(x value) value  { return e.unary(e.VMOVAPS, x) }
func (e *emitter) sqrt(x value) value   { return e.unary(pick(e, e.VSQRTPS, e.VSQRTPD), x) }
func (e *emitter) add(x, y value) value { return e.binary(pick(e, e.VADDPS, e.VADDPD), x, y) }
func (e *emitter) sub(x, y value) value { return e.binary(pick(e, e.VSUBPS, e.VSUBPD), x, y) }
func (e *emitter) mul(x, y value) value { return e.binary(pick(e, e.VMULPS, e.VMULPD), x, y) }
func (e *emitter) div(x, y value) value { return e.binary(pick(e, e.VDIVPS, e.VDIVPD), x, y) }

// max returns x if x > y, and otherwise y: so y, if either is NaN.
func (e *emitter) max(x, y value) value { return e.binary(pick(e, e.VMAXPS, e.VMAXPD), x, y) }

// maxOrNaN returns the larger of x and y, or NaN if either is.
func (e *emitter) maxOrNaN(x, y value) value { return e.where(x, unordered, x, x, e.max(x, y)) }

// atLeast returns max(x, bound). NaN stays NaN.
func (e *emitter) atLeast(x value, bound float64) value { return e.max(e.constant(bound), x) }

// atMost returns min(x, bound). NaN stays NaN.
func (e *emitter) atMost(x value, bound float64) value {
	return e.binary(pick(e, e.VMINPS, e.VMINPD), e.constant(bound), x)
}

// mulAdd returns x·y + z, rounded once.
func (e *emitter) mulAdd(x, y, z value) value {
	sum := e.clone(z)
	for i := range sum {
		e.accumulate(sum[i], x[i], y[i])
	}
	return sum
}

// accumulate emits sum += x·y, in place.
func (e *emitter) accumulate(sum, x, y reg.VecVirtual) {
	pick(e, e.VFMADD231PS, e.VFMADD231PD)(x, y, sum)
}

// polynomial returns Σ c[i]·xⁱ, by Horner's rule.
func (e *emitter) polynomial(x value, c []float64) value {
	p := e.clone(e.constant(c[len(c)-1]))
	for j := len(c) - 2; j >= 0; j-- {
		term := e.constant(c[j])
		for i := range p {
			pick(e, e.VFMADD213PS, e.VFMADD213PD)(term[i], x[i], p[i])
		}
	}
	return p
}

// A comparison is a predicate of VCMPPS.
type comparison uint8

const (
	equal     comparison = 0
	less      comparison = 1
	lessEqual comparison = 2
	unordered comparison = 3 // either is NaN
	notEqual  comparison = 4
	above     comparison = 6 // not lessEqual, so also if either is NaN
)

// where returns yes in the lanes where x compares so with y, and no elsewhere.
func (e *emitter) where(x value, is comparison, y, yes, no value) value {
	return e.each(func(i int) reg.VecVirtual {
		var holds mask = e.vector()
		if e.isa == avx512 {
			holds = e.K()
		}
		pick(e, e.VCMPPS, e.VCMPPD)(operand.U8(is), y[i], x[i], holds)
		return e.blend(holds, yes[i], no[i])
	})
}

// keepWhere sets r to 0, in place, except in the lanes where x compares so with y.
func (e *emitter) keepWhere(r, x reg.VecVirtual, is comparison, y reg.VecVirtual) {
	if e.isa == avx512 {
		holds := e.K()
		pick(e, e.VCMPPS, e.VCMPPD)(operand.U8(is), y, x, holds)
		pick(e, e.VMOVAPS_Z, e.VMOVAPD_Z)(r, holds, r)
		return
	}
	holds := e.vector()
	pick(e, e.VCMPPS, e.VCMPPD)(operand.U8(is), y, x, holds)
	e.VANDPS(holds, r, r)
}

// blend returns yes in the lanes of the mask, and no elsewhere.
func (e *emitter) blend(m mask, yes, no reg.VecVirtual) reg.VecVirtual {
	r := e.vector()
	if e.isa == avx512 {
		// Not VBLENDMPS: avo takes it to read r, which is then never free.
		e.VMOVAPS(no, r)
		pick(e, e.VMOVAPS, e.VMOVAPD)(yes, m, r)
	} else {
		e.VBLENDVPS(m, yes, no, r)
	}
	return r
}

// These treat the lanes as integers.

func (e *emitter) and(x, y value) value     { return e.binary(e.VANDPS, x, y) }
func (e *emitter) or(x, y value) value      { return e.binary(e.VORPS, x, y) }
func (e *emitter) addBits(x, y value) value { return e.binary(pick(e, e.VPADDD, e.VPADDQ), x, y) }

// toExponent shifts the low bits of x up into the exponent's field.
func (e *emitter) toExponent(x value) value { return e.shift(pick(e, e.VPSLLD, e.VPSLLQ), x) }

// fromExponent shifts the exponent's field of x down into the low bits.
func (e *emitter) fromExponent(x value) value { return e.shift(pick(e, e.VPSRLD, e.VPSRLQ), x) }

func (e *emitter) shift(op instruction, x value) value {
	return e.unary(func(ops ...operand.Op) { op(operand.U8(e.fractionBits()), ops[0], ops[1]) }, x)
}

func (e *emitter) abs(x value) value { return e.and(x, e.pattern(e.signBit()-1)) }

// These describe the lanes' floating-point format.

func (e *emitter) signBit() uint64         { return 1 << (8*e.size - 1) }
func (e *emitter) fractionBits() int       { return pick(e, 23, 52) }
func (e *emitter) exponentBias() int       { return pick(e, 127, 1023) }
func (e *emitter) largest() float64        { return pick(e, math.MaxFloat32, math.MaxFloat64) }
func (e *emitter) smallestNormal() float64 { return math.Ldexp(1, 1-e.exponentBias()) }
