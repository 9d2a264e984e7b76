package arm

import (
	"fmt"
	"math/bits"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

// source returns an operand as an instruction can take it. One in memory is loaded first.
func (p *processor) source(x machine.Operand) string {
	switch x := x.(type) {
	case machine.Integer:
		return fmt.Sprintf("R{%d}", x)
	case machine.Immediate:
		return fmt.Sprint("$", x)
	}
	p.emit("MOVD %s, %s", p.memory(x.(machine.Address), 8), scratch)
	return scratch
}

// overwrite returns the name of a register that is about to change.
func (p *processor) overwrite(r machine.Integer) string {
	if p.inIndexed.Base == r || p.inIndexed.Index == r {
		p.inIndexed = machine.Address{}
	}
	return p.source(r)
}

// memory returns an address as a load or a store of the given number of bytes can take it.
func (p *processor) memory(a machine.Address, bytes int) string {
	switch {
	case a.Argument != "":
		return fmt.Sprintf("%s+%d(FP)", a.Argument, a.Offset)
	case a.Index != 0 && a.Offset == 0 && bytes < 16 && (a.Scale == 1 || a.Scale == bytes):
		return fmt.Sprintf("(R{%d})(%s)", a.Base, scaled(a))
	}
	return fmt.Sprintf("%d(%s)", a.Offset, p.base(a))
}

// base returns a register that holds an address without its offset.
func (p *processor) base(a machine.Address) string {
	if a.Index == 0 {
		return p.source(a.Base)
	}
	if a.Offset = 0; a != p.inIndexed {
		p.emit("ADD %s, R{%d}, %s", scaled(a), a.Base, indexed)
		p.inIndexed = a
	}
	return indexed
}

// scaled returns the index of an address, times its scale.
func scaled(a machine.Address) string {
	if a.Scale == 1 {
		return fmt.Sprintf("R{%d}", a.Index)
	}
	return fmt.Sprintf("R{%d}<<%d", a.Index, log2(a.Scale))
}

func log2(powerOfTwo int) int { return bits.TrailingZeros(uint(powerOfTwo)) }

func (p *processor) NewInteger() machine.Integer { return machine.Integer(p.newRegister(false)) }

func (p *processor) Set(dst machine.Integer, x machine.Operand) {
	if from, ok := x.(machine.Address); ok {
		p.emit("MOVD %s, %s", p.memory(from, 8), p.overwrite(dst))
	} else {
		p.emit("MOVD %s, %s", p.source(x), p.overwrite(dst))
	}
}

func (p *processor) Update(dst machine.Integer, op machine.IntegerOp, x machine.Operand) {
	y := p.source(x)
	if op == machine.Times {
		p.emit("MOVD %s, %s", y, scratch)
		y = scratch
	}
	p.emit("%s %s, %s", map[machine.IntegerOp]string{
		machine.Plus: "ADD", machine.Minus: "SUB", machine.Times: "MUL", machine.ShiftLeft: "LSL", machine.KeepBits: "AND",
	}[op], y, p.overwrite(dst))
}

func (p *processor) Locate(dst machine.Integer, at machine.Address) {
	if at.Index != 0 && at.Offset == 0 {
		p.emit("ADD %s, R{%d}, %s", scaled(at), at.Base, p.overwrite(dst))
	} else {
		p.emit("ADD $%d, %s, %s", at.Offset, p.base(at), p.overwrite(dst))
	}
}

func (p *processor) StoreInteger(x machine.Integer, to machine.Address) {
	p.emit("MOVD R{%d}, %s", x, p.memory(to, 8))
}

func (p *processor) Park(x machine.Integer) machine.Operand { return x }
