package x86

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

func (p *processor) operand(x machine.Operand) operand.Op {
	switch x := x.(type) {
	case machine.Integer:
		return p.registers[x]
	case machine.Immediate:
		return operand.U32(x)
	}
	return p.memory(x.(machine.Address))
}

func (p *processor) memory(a machine.Address) operand.Mem {
	if a.Argument != "" {
		return operand.NewParamAddr(a.Argument, a.Offset)
	}
	if p.registers[a.Base] == reg.StackPointer {
		return operand.NewStackAddr(a.Offset)
	}
	return operand.Mem{Base: p.registers[a.Base], Index: p.registers[a.Index], Scale: uint8(a.Scale), Disp: a.Offset}
}

func (p *processor) NewInteger() machine.Integer { return number[machine.Integer](p, p.GP64()) }

func (p *processor) Set(dst machine.Integer, x machine.Operand) {
	p.MOVQ(p.operand(x), p.registers[dst])
}

func (p *processor) Update(dst machine.Integer, op machine.IntegerOp, x machine.Operand) {
	switch r := p.registers[dst]; op {
	case machine.Plus:
		p.ADDQ(p.operand(x), r)
	case machine.Minus:
		p.SUBQ(p.operand(x), r)
	case machine.Times:
		if _, ok := x.(machine.Immediate); ok {
			p.IMUL3Q(p.operand(x), r, r)
		} else {
			p.IMULQ(p.operand(x), r)
		}
	case machine.ShiftLeft:
		p.SHLQ(operand.U8(x.(machine.Immediate)), r)
	case machine.KeepBits:
		p.ANDQ(p.operand(x), r)
	}
}

func (p *processor) Locate(dst machine.Integer, at machine.Address) {
	p.LEAQ(p.memory(at), p.registers[dst])
}

func (p *processor) StoreInteger(x machine.Integer, to machine.Address) {
	p.MOVQ(p.registers[x], p.memory(to))
}

func (p *processor) Park(x machine.Integer) machine.Operand {
	local := machine.Address{Base: number[machine.Integer](p, reg.StackPointer), Offset: p.AllocLocal(8).Disp}
	p.StoreInteger(x, local)
	return local
}
