package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vector returns a new register of the full width.
func (e *emitter) vector() reg.VecVirtual {
	if e.isa == avx512 {
		return e.ZMM()
	}
	return e.YMM()
}

// holder returns a new register for a vector's worth of elements of the given
// size. It has half the width for float32 elements of float64 lanes.
func (e *emitter) holder(size int) reg.VecVirtual {
	switch {
	case size == e.size:
		return e.vector()
	case e.isa == avx512:
		return e.YMM()
	}
	return e.XMM()
}

// A mask selects the first few lanes of a vector. Loads and stores under a mask
// do not touch the memory of the other lanes. The nil mask selects all.
type mask = reg.Register

// firstLanes returns the mask of count elements of the given size.
func (e *emitter) firstLanes(count reg.GPVirtual, size int) mask {
	ramp, back := e.GP64(), e.GP64()
	e.LEAQ(e.ramp.Offset(e.bytes), ramp)
	e.MOVQ(count, back)
	e.NEGQ(back)
	bits := e.holder(size)
	e.VMOVUPS(operand.Mem{Base: ramp, Index: back, Scale: uint8(size)}, bits)
	if e.isa == avx2 {
		return bits
	}
	k := e.K()
	if size == 4 {
		e.VPMOVD2M(bits, k)
	} else {
		e.VPMOVQ2M(bits, k)
	}
	return k
}

// load reads a vector of elements of the given size, converted to the lanes'
// precision. Lanes outside the mask are 0.
func (e *emitter) load(from operand.Mem, size int, m mask) reg.VecVirtual {
	r := e.holder(size)
	switch {
	case m == nil:
		e.VMOVUPS(from, r)
	case e.isa == avx2:
		e.VMASKMOVPS(from, m, r)
	case size == 4:
		e.VMOVUPS_Z(from, m, r)
	default:
		e.VMOVUPD_Z(from, m, r)
	}
	if size == e.size {
		return r
	}
	wide := e.vector()
	e.VCVTPS2PD(r, wide)
	return wide
}

// store is the reverse of load.
func (e *emitter) store(r reg.VecVirtual, to operand.Mem, size int, m mask) {
	if size != e.size {
		wide := r
		r = e.holder(size)
		if e.isa == avx512 {
			e.VCVTPD2PS(wide, r)
		} else {
			e.VCVTPD2PSY(wide, r)
		}
	}
	switch {
	case m == nil:
		e.VMOVUPS(r, to)
	case e.isa == avx2:
		e.VMASKMOVPS(r, m, to)
	case size == 4:
		e.VMOVUPS(r, m, to)
	default:
		e.VMOVUPD(r, m, to)
	}
}

// broadcast returns a value with one number from memory in every lane. All its
// registers are the same one.
func (e *emitter) broadcast(from operand.Mem) value {
	r := e.vector()
	pick(e, e.VBROADCASTSS, e.VBROADCASTSD)(from, r)
	return e.each(func(int) reg.VecVirtual { return r })
}

// constant returns x, rounded to the lanes' precision, in every lane. It is
// loaded where it is used, which costs little and spares registers.
func (e *emitter) constant(x float64) value { return e.pattern(e.bitsOf(x)) }

func (e *emitter) bitsOf(x float64) uint64 {
	return pick(e, uint64(math.Float32bits(float32(x))), math.Float64bits(x))
}

// pattern returns the given bits in every lane.
func (e *emitter) pattern(bits uint64) value {
	name := fmt.Sprintf("f%d_%0*x", 8*e.size, 2*e.size, bits)
	if _, ok := e.constants[name]; !ok {
		e.constants[name] = e.StaticGlobal(name)
		e.DataAttributes(attr.RODATA | attr.NOPTR)
		e.AppendDatum(pick[operand.Constant](e, operand.U32(bits), operand.U64(bits)))
	}
	return e.broadcast(e.constants[name])
}
