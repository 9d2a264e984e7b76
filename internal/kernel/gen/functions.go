package main

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

func (e *emitter) functions() {
	e.map1("exp", e.exp)
	e.map1("log", e.log)
	e.map1("sqrt", e.sqrt)
	e.map1("abs", e.abs)
	e.map1("tanh", e.tanh)
	e.map1("relu", func(x value) value { return e.atLeast(x, 0) })
	e.sigmoids()
	e.map2("reluBackward", func(dy, y value) value {
		zero := e.constant(0)
		return e.where(y, lessEqual, zero, zero, dy)
	})
	e.map2("tanhBackward", func(dy, y value) value {
		one := e.constant(1)
		return e.mul(dy, e.mul(e.sub(one, y), e.add(one, y)))
	})
	e.map2("sigmoidBackward", func(dy, y value) value {
		return e.mul(dy, e.mul(y, e.sub(e.constant(1), y)))
	})
}

// sigmoids emits the routines that are one long chain of operations on few values. Two
// vectors at a time would leave the processor waiting, and three fit in any registers.
func (e *emitter) sigmoids() {
	defer func(usual int) { e.group = usual }(e.group)
	e.group = max(e.group, 3)
	e.map1("sigmoid", e.sigmoid)
	e.map1("silu", func(x value) value { return e.silu(x, e.sigmoid(x)) })
	e.elementwise("siluWithSlope", "(dst, slope, x []T)", func(c *cursor) {
		s := e.sigmoid(c.get("x"))
		y := e.silu(c.get("x"), s)
		c.set("dst", y)
		c.set("slope", e.mulAdd(e.atMost(y, e.largest()), e.sub(e.constant(1), s), s))
	})
}

// sigmoid returns 1/(1 + t) or t/(1 + t), for t = e^−|x|, which cannot overflow.
func (e *emitter) sigmoid(x value) value {
	t := e.flushedExp(e.or(x, e.pattern(e.signBit())), e.timesPowerOfTwo)
	one := e.constant(1)
	return e.div(e.where(x, less, e.constant(0), t, one), e.add(one, t))
}

// silu returns x·sigmoid, and avoids −Inf·0.
func (e *emitter) silu(x, sigmoid value) value { return e.mul(e.atLeast(x, -e.largest()), sigmoid) }

// tanh returns ±u/(u + 2), for u = e^2|x| − 1 = 2ⁿ·(eʳ − 1) + (2ⁿ − 1). In that
// form nothing cancels near 0.
func (e *emitter) tanh(x value) value {
	a := e.atMost(e.abs(x), 20) // tanh 20 rounds to 1
	n, r := e.reduce(e.add(a, a))
	power := e.powerOfTwo(n)
	u := e.mulAdd(power, e.mul(r, e.polynomial(r, e.expSeries()[1:])), e.sub(power, e.constant(1)))
	return e.or(e.div(u, e.add(u, e.constant(2))), e.and(x, e.pattern(e.signBit())))
}

func (e *emitter) exp(x value) value {
	overflows := float64(e.exponentBias()+2) * math.Ln2
	return e.flushedExp(e.atMost(x, overflows), func(y, n value) value {
		if e.isa == avx512 {
			return e.timesPowerOfTwo(y, n)
		}
		// 2ⁿ may overflow where y·2ⁿ does not, so apply it in two parts.
		first := e.atMost(n, float64(e.exponentBias()))
		return e.timesPowerOfTwo(e.timesPowerOfTwo(y, first), e.sub(n, first))
	})
}

// flushedExp returns eˣ = eʳ·2ⁿ, or 0 if that is subnormal. It clamps x first,
// so that no instruction sees a subnormal number on the way.
func (e *emitter) flushedExp(x value, scale func(y, n value) value) value {
	lowest := e.kernelConstant(pick(e, "lowestExp32", "lowestExp64"))
	n, r := e.reduce(e.atLeast(x, lowest))
	y := scale(e.polynomial(r, e.expSeries()), n)
	return e.where(x, less, e.constant(lowest), e.constant(0), y)
}

// expSeries returns Taylor's coefficients of eʳ, as many as leave an error near
// a tenth of an ulp or less for |r| ≤ ½ ln 2.
func (e *emitter) expSeries() []float64 {
	c := make([]float64, pick(e, 8, 14))
	factorial := 1.0
	for i := range c {
		c[i] = 1 / factorial
		factorial *= float64(i + 1)
	}
	return c
}

// ln 2 is split in two, as by Cody and Waite: the high part has so few bits that
// its product with any exponent is exact.
const (
	ln2High = 0x1.62e4p-1
	ln2Low  = math.Ln2 - ln2High
)

// reduce writes x as n·ln 2 + r, with n whole and |r| ≤ ½ ln 2.
func (e *emitter) reduce(x value) (n, r value) {
	rounder := e.constant(e.rounder())
	n = e.sub(e.mulAdd(x, e.constant(math.Log2E), rounder), rounder)
	r = e.mulAdd(n, e.constant(-ln2High), x)
	return n, e.mulAdd(n, e.constant(-ln2Low), r)
}

// rounder returns a number whose last bit is worth 1. Adding a small number to
// it rounds that to a whole one, which is then in the low bits of the sum.
func (e *emitter) rounder() float64 { return math.Ldexp(1.5, e.fractionBits()) }

// powerOfTwo returns 2ⁿ, which must be a normal number.
func (e *emitter) powerOfTwo(n value) value {
	return e.toExponent(e.add(n, e.constant(e.rounder()+float64(e.exponentBias()))))
}

// timesPowerOfTwo returns y·2ⁿ. Except on AVX-512, 2ⁿ must be a normal number.
func (e *emitter) timesPowerOfTwo(y, n value) value {
	if e.isa == avx512 {
		return e.binary(machine.Scale, y, n)
	}
	return e.mul(y, e.powerOfTwo(n))
}

// log writes x as 2ⁿ·(1 + f). Then with s = f/(2 + f),
//
//	ln(1 + f) = 2·atanh s = f + s·(2s²/3 + 2s⁴/5 + … − f),
//
// in which f is exact and the rest is a small correction.
func (e *emitter) log(x value) value {
	n, f := e.split(x)
	series := make([]float64, pick(e, 4, 10))
	for i := range series {
		series[i] = 2 / float64(2*i+3)
	}
	s := e.div(f, e.add(f, e.constant(2)))
	square := e.mul(s, s)
	correction := e.sub(e.mul(square, e.polynomial(square, series)), f)
	y := e.add(f, e.mulAdd(s, correction, e.mul(n, e.constant(ln2Low))))
	y = e.mulAdd(n, e.constant(ln2High), y)

	y = e.where(x, less, e.constant(math.Inf(1)), y, x)
	y = e.where(x, less, e.constant(0), e.constant(math.NaN()), y)
	return e.where(x, equal, e.constant(0), e.constant(math.Inf(-1)), y)
}

// split writes a positive, finite x as 2ⁿ·(1 + f), with √½ ≤ 1 + f < √2.
func (e *emitter) split(x value) (n, f value) {
	// A subnormal x is first scaled up.
	lift := e.where(x, less, e.constant(e.smallestNormal()), e.constant(float64(e.fractionBits())), e.constant(0))
	x = e.timesPowerOfTwo(x, lift)

	// This carries into the exponent just when the significand is √2 or more.
	rootHalf := e.bitsOf(math.Sqrt2 / 2)
	bits := e.addBits(x, e.pattern(e.bitsOf(1)-rootHalf))
	n = e.or(e.fromExponent(bits), e.constant(e.rounder()))
	n = e.sub(e.sub(n, e.constant(e.rounder()+float64(e.exponentBias()))), lift)
	significand := e.addBits(e.and(bits, e.pattern(1<<e.fractionBits()-1)), e.pattern(rootHalf))
	return n, e.sub(significand, e.constant(1))
}
