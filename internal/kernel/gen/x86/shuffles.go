package x86

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

func (p *processor) BringDown(v machine.Vector, bytes int) machine.Vector {
	const swapHalves, swapNeighbours operand.U8 = 0b01_00_11_10, 0b10_11_00_01
	switch x := p.registers[v]; {
	case bytes == 32:
		return p.result(p.VSHUFF64X2, swapHalves, x, x)
	case bytes == 16 && p.isAVX512():
		return p.result(p.VSHUFF64X2, swapNeighbours, x, x)
	case bytes == 16:
		r := p.NewVector()
		p.VPERM2F128(operand.U8(1), x, x, p.registers[r])
		return r
	case bytes == 8:
		return p.result(p.VPERMILPS, swapHalves, x)
	default:
		return p.result(p.VPERMILPS, swapNeighbours, x)
	}
}

func (p *processor) AddTotals(dst machine.Address, sums []machine.Vector) {
	level := make([]reg.Register, len(sums))
	for i, v := range sums {
		sum := p.registers[v].(reg.Vec)
		level[i] = sum.AsY()
		if p.isAVX512() {
			level[i] = p.YMM()
			p.VEXTRACTF64X4(operand.U8(1), p.registers[v], level[i])
			pick(p, p.VADDPS, p.VADDPD)(sum.AsY(), level[i], level[i])
		}
	}
	// Add neighbouring lanes, until each half of a register has one lane a row.
	for lanes := 16 / p.lane; lanes > 1; lanes /= 2 {
		var next []reg.Register
		for i := 0; i < len(level); i += 2 {
			pairs := p.YMM()
			pick(p, p.VHADDPS, p.VHADDPD)(level[min(i+1, len(level)-1)], level[i], pairs)
			next = append(next, pairs)
		}
		level = next
	}
	add, move := pick(p, p.VADDPS, p.VADDPD), p.VMOVUPS
	if len(sums) == 1 {
		add, move = pick(p, p.VADDSS, p.VADDSD), pick(p, p.VMOVSS, p.VMOVSD)
	}
	for i, halves := range level {
		totals, at := p.XMM(), p.memory(dst).Offset(16*i)
		p.VEXTRACTF128(operand.U8(1), halves, totals)
		add(halves.(reg.Vec).AsX(), totals, totals)
		add(at, totals, totals)
		move(totals, at)
	}
}

// LoadHalves uses a 256-bit register under AVX-512 too, since memory is what limits a transpose.
func (p *processor) LoadHalves(first, second machine.Address, size int) []machine.Vector {
	load := func(from machine.Address) reg.VecVirtual {
		r := p.XMM()
		if size == p.lane {
			p.VMOVUPS(p.memory(from), r)
		} else {
			p.VCVTPD2PSY(p.memory(from), r)
		}
		return r
	}
	both, low := p.YMM(), load(first)
	p.VINSERTF128(operand.U8(1), load(second), low.AsY(), both)
	return []machine.Vector{number[machine.Vector](p, both)}
}

func (p *processor) Riffle(x, y machine.Vector) (low, high machine.Vector) {
	low, high = number[machine.Vector](p, p.YMM()), number[machine.Vector](p, p.YMM())
	pick(p, p.VUNPCKLPS, p.VUNPCKLPD)(p.registers[y], p.registers[x], p.registers[low])
	pick(p, p.VUNPCKHPS, p.VUNPCKHPD)(p.registers[y], p.registers[x], p.registers[high])
	return low, high
}
