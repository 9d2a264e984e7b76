package x86

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

// holder returns a new register for a vector's worth of elements of the given
// size. It has half the width for float32 elements of float64 lanes.
func (p *processor) holder(size int) reg.VecVirtual {
	switch p.bytes * size / p.lane {
	case 64:
		return p.ZMM()
	case 32:
		return p.YMM()
	}
	return p.XMM()
}

func (p *processor) FirstLanes(count machine.Integer, size int) machine.Mask {
	ramp, back := p.GP64(), p.GP64()
	p.LEAQ(p.ramp.Offset(p.bytes), ramp)
	p.MOVQ(p.registers[count], back)
	p.NEGQ(back)
	bits := p.holder(size)
	p.VMOVUPS(operand.Mem{Base: ramp, Index: back, Scale: uint8(size)}, bits)
	if !p.isAVX512() {
		m := number[machine.Mask](p, bits)
		p.counts[m] = p.operand(p.Park(count))
		return m
	}
	k := p.K()
	if size == 4 {
		p.VPMOVD2M(bits, k)
	} else {
		p.VPMOVQ2M(bits, k)
	}
	return number[machine.Mask](p, k)
}

func (p *processor) Load(from machine.Address, size int, m machine.Mask) machine.Vector {
	r := p.holder(size)
	switch at, mask := p.memory(from), p.registers[m]; {
	case mask == nil:
		p.VMOVUPS(at, r)
	case !p.isAVX512():
		p.VMASKMOVPS(at, mask, r)
	case size == 4:
		p.VMOVUPS_Z(at, mask, r)
	default:
		p.VMOVUPD_Z(at, mask, r)
	}
	if size == p.lane {
		return number[machine.Vector](p, r)
	}
	return p.result(p.VCVTPS2PD, r)
}

func (p *processor) Store(x machine.Vector, to machine.Address, size int, m machine.Mask) {
	r := p.registers[x]
	if size != p.lane {
		r = p.holder(size)
		if p.isAVX512() {
			p.VCVTPD2PS(p.registers[x], r)
		} else {
			p.VCVTPD2PSY(p.registers[x], r)
		}
	}
	switch at, mask := p.memory(to), p.registers[m]; {
	case mask == nil:
		p.VMOVUPS(r, at)
	case !p.isAVX512():
		p.storePieces(r, at, size, p.counts[m])
	case size == 4:
		p.VMOVUPS(r, mask, at)
	default:
		p.VMOVUPD(r, mask, at)
	}
}

// storePieces stores the first count elements, in a piece for each bit of that number. The masked
// store of AVX2 would take AMD's processors several times as long.
func (p *processor) storePieces(r reg.Register, at operand.Mem, size int, count operand.Op) {
	to, rest := operand.Mem{Base: p.GP64()}, p.XMM()
	p.LEAQ(at, to.Base)
	p.VMOVAPS(r.(reg.Vec).AsX(), rest)
	for bytes := int(r.Size()) / 2; bytes >= size; bytes /= 2 {
		p.pieces++
		skip := fmt.Sprint("piece", p.pieces)
		p.TESTB(operand.U8(bytes/size), count)
		p.JE(operand.LabelRef(skip))
		map[int]instruction{16: p.VMOVUPS, 8: p.VMOVSD, 4: p.VMOVSS}[bytes](rest, to)
		if bytes > size {
			p.ADDQ(operand.U8(bytes), to.Base)
			if bytes == 16 {
				p.VEXTRACTF128(operand.U8(1), r, rest)
			} else {
				p.VMOVHLPS(rest, rest, rest)
			}
		}
		p.Label(skip)
	}
}

func (p *processor) StoreFirstLane(x machine.Vector, to machine.Address) {
	pick(p, p.VMOVSS, p.VMOVSD)(p.registers[x].(reg.Vec).AsX(), p.memory(to))
}

func (p *processor) Broadcast(from machine.Address) machine.Vector {
	return p.result(pick(p, p.VBROADCASTSS, p.VBROADCASTSD), p.memory(from))
}

func (p *processor) Pattern(bits uint64) machine.Vector {
	name := fmt.Sprintf("f%d_%0*x", 8*p.lane, 2*p.lane, bits)
	if _, ok := p.constants[name]; !ok {
		p.constants[name] = p.StaticGlobal(name)
		p.DataAttributes(attr.RODATA | attr.NOPTR)
		p.AppendDatum(pick[operand.Constant](p, operand.U32(bits), operand.U64(bits)))
	}
	return p.result(pick(p, p.VBROADCASTSS, p.VBROADCASTSD), p.constants[name])
}
