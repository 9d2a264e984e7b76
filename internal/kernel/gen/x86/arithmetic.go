package x86

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

// An instruction emits itself, with its operands in Go's order: destination last.
type instruction = func(...operand.Op)

// result emits an instruction whose destination is a new vector.
func (p *processor) result(emit instruction, sources ...operand.Op) machine.Vector {
	r := p.NewVector()
	emit(append(sources, p.registers[r])...)
	return r
}

func (p *processor) NewVector() machine.Vector { return number[machine.Vector](p, p.holder(p.lane)) }

func (p *processor) Copy(dst, x machine.Vector) { p.VMOVAPS(p.registers[x], p.registers[dst]) }

func (p *processor) Apply(dst, x machine.Vector, op machine.VectorOp, y machine.Vector) {
	map[machine.VectorOp]instruction{
		machine.Add:     pick(p, p.VADDPS, p.VADDPD),
		machine.Sub:     pick(p, p.VSUBPS, p.VSUBPD),
		machine.Mul:     pick(p, p.VMULPS, p.VMULPD),
		machine.Div:     pick(p, p.VDIVPS, p.VDIVPD),
		machine.Max:     pick(p, p.VMAXPS, p.VMAXPD),
		machine.Min:     pick(p, p.VMINPS, p.VMINPD),
		machine.Scale:   pick(p, p.VSCALEFPS, p.VSCALEFPD),
		machine.And:     p.VANDPS,
		machine.Or:      p.VORPS,
		machine.AddBits: pick(p, p.VPADDD, p.VPADDQ),
	}[op](p.registers[y], p.registers[x], p.registers[dst])
}

func (p *processor) Sqrt(x machine.Vector) machine.Vector {
	return p.result(pick(p, p.VSQRTPS, p.VSQRTPD), p.registers[x])
}

func (p *processor) Shift(x machine.Vector, bits int) machine.Vector {
	if bits < 0 {
		return p.result(pick(p, p.VPSRLD, p.VPSRLQ), operand.U8(-bits), p.registers[x])
	}
	return p.result(pick(p, p.VPSLLD, p.VPSLLQ), operand.U8(bits), p.registers[x])
}

func (p *processor) Accumulate(sum, x, y machine.Vector) {
	pick(p, p.VFMADD231PS, p.VFMADD231PD)(p.registers[x], p.registers[y], p.registers[sum])
}

func (p *processor) AccumulateRow(sums, row []machine.Vector, factor machine.Address) {
	x := p.Broadcast(factor)
	for j, sum := range sums {
		p.Accumulate(sum, x, row[j])
	}
}

func (p *processor) Horner(sum, x, c machine.Vector) machine.Vector {
	pick(p, p.VFMADD213PS, p.VFMADD213PD)(p.registers[c], p.registers[x], p.registers[sum])
	return sum
}

// compare returns the mask of the lanes where x compares so with y.
func (p *processor) compare(x machine.Vector, is machine.Comparison, y machine.Vector) reg.Register {
	var holds reg.Register = p.holder(p.lane)
	if p.isAVX512() {
		holds = p.K()
	}
	predicate := map[machine.Comparison]operand.U8{
		machine.Equal: 0, machine.Less: 1, machine.LessEqual: 2, machine.NotEqual: 4, machine.NotLess: 5, machine.NotLessEqual: 6,
	}[is]
	pick(p, p.VCMPPS, p.VCMPPD)(predicate, p.registers[y], p.registers[x], holds)
	return holds
}

func (p *processor) Where(x machine.Vector, is machine.Comparison, y, yes, no machine.Vector) machine.Vector {
	return p.Blend(number[machine.Mask](p, p.compare(x, is, y)), yes, no)
}

func (p *processor) KeepWhere(r, x machine.Vector, is machine.Comparison, y machine.Vector) {
	holds, kept := p.compare(x, is, y), p.registers[r]
	if p.isAVX512() {
		pick(p, p.VMOVAPS_Z, p.VMOVAPD_Z)(kept, holds, kept)
	} else {
		p.VANDPS(holds, kept, kept)
	}
}

func (p *processor) Blend(m machine.Mask, yes, no machine.Vector) machine.Vector {
	r := p.NewVector()
	if p.isAVX512() {
		// Not VBLENDMPS: avo takes it to read r, which is then never free.
		p.Copy(r, no)
		pick(p, p.VMOVAPS, p.VMOVAPD)(p.registers[yes], p.registers[m], p.registers[r])
	} else {
		p.VBLENDVPS(p.registers[m], p.registers[yes], p.registers[no], p.registers[r])
	}
	return r
}
