package x86

import (
	"github.com/mmcloughlin/avo/reg"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

func (p *processor) LanesWhere(x machine.Vector, is machine.Comparison, y machine.Vector) machine.Integer {
	holds, bits := p.compare(x, is, y), p.GP64()
	if p.isAVX512() {
		p.KMOVW(holds, bits.As32())
	} else {
		pick(p, p.VMOVMSKPS, p.VMOVMSKPD)(holds, bits.As32())
	}
	return number[machine.Integer](p, bits)
}

func (p *processor) TakeLowestBit(bits machine.Integer) machine.Integer {
	var place reg.Register = p.GP64()
	p.TZCNTQ(p.registers[bits], place)
	p.BLSRQ(p.registers[bits], p.registers[bits])
	return number[machine.Integer](p, place)
}

func (p *processor) AccumulateFrom(sum, x machine.Vector, y machine.Address) {
	pick(p, p.VFMADD231PS, p.VFMADD231PD)(p.memory(y), p.registers[x], p.registers[sum])
}
