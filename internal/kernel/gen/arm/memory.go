package arm

import (
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

// A direction tells a load from a store.
type direction bool

const load, store direction = true, false

// transfer loads or stores the first 4, 8 or 16 bytes of a vector. A load clears the others.
func (p *processor) transfer(d direction, x machine.Vector, at string, bytes int) {
	p.move(d, map[int]string{4: "FMOVS", 8: "FMOVD", 16: "FMOVQ"}[bytes], fmt.Sprintf("F{%d}", x), at)
}

func (p *processor) move(d direction, instruction, register, at string) {
	if d == load {
		p.emit("%s %s, %s", instruction, at, register)
	} else {
		p.emit("%s %s, %s", instruction, register, at)
	}
}

// transferLanes loads or stores the elements under a mask. NEON has no instruction for it,
// but part of a vector is one float64, or at most three float32.
func (p *processor) transferLanes(d direction, x machine.Vector, at machine.Address, size int, m machine.Mask) {
	if m == 0 {
		bytes := 16 * size / p.lane
		p.transfer(d, x, p.memory(at, bytes), bytes)
		return
	}
	base := p.base(at)
	start := fmt.Sprintf("%d(%s)", at.Offset, base)
	p.transfer(d, x, start, size)
	if p.lane == 8 {
		return
	}
	p.emit("TBZ $1, R{%d}, 5(PC)", m)
	p.transfer(d, x, start, 8)
	p.emit("TBZ $0, R{%d}, 3(PC)", m)
	p.emit("ADD $%d, %s, %s", at.Offset+8, base, scratch)
	p.move(d, map[direction]string{load: "VLD1", store: "VST1"}[d], fmt.Sprintf("V{%d}.S[2]", x), "("+scratch+")")
}

// FirstLanes returns a register that holds the count.
func (p *processor) FirstLanes(count machine.Integer, _ int) machine.Mask {
	m := p.NewInteger()
	p.Set(m, count)
	return machine.Mask(m)
}

// expand returns the vector whose bits are set in the lanes of a mask.
func (p *processor) expand(m machine.Mask) machine.Vector {
	bits := p.NewVector()
	p.usesPool = true
	p.emit("SUB R{%d}<<%d, %s, %s", m, log2(p.lane), pool, scratch)
	p.transfer(load, bits, "16("+scratch+")", 16)
	return bits
}

func (p *processor) Load(from machine.Address, size int, m machine.Mask) machine.Vector {
	x := p.NewVector()
	p.transferLanes(load, x, from, size, m)
	if size != p.lane {
		p.encode(0x0e617800, "fcvtl v{%d}.2d, v{%[1]d}.2s", x)
	}
	return x
}

func (p *processor) Store(x machine.Vector, to machine.Address, size int, m machine.Mask) {
	if size != p.lane {
		x = p.narrow(x)
	}
	p.transferLanes(store, x, to, size, m)
}

// narrow returns a vector that starts with the two float64 of x, as float32.
func (p *processor) narrow(x machine.Vector) machine.Vector {
	r := p.NewVector()
	p.encode(0x0e616800, "fcvtn v{%d}.2s, v{%d}.2d", r, x)
	return r
}

// loadFirstLane returns a vector that starts with one number from memory.
func (p *processor) loadFirstLane(from machine.Address) machine.Vector {
	x := p.NewVector()
	p.transfer(load, x, p.memory(from, p.lane), p.lane)
	return x
}

func (p *processor) StoreFirstLane(x machine.Vector, to machine.Address) {
	p.transfer(store, x, p.memory(to, p.lane), p.lane)
}

func (p *processor) Broadcast(from machine.Address) machine.Vector {
	x := p.loadFirstLane(from)
	p.encode(0x4e000400|uint32(p.lane)<<16, "dup v{%d}.%s, v{%[1]d}.%[3]s", x, p.lanes(), p.firstLane())
	return x
}

// Pattern loads a whole vector, since a load that broadcasts takes the place of an addition.
func (p *processor) Pattern(bits uint64) machine.Vector {
	if p.lane == 4 {
		bits |= bits << 32
	}
	if !slices.Contains(p.constants, bits) {
		p.constants = append(p.constants, bits, bits)
	}
	x := p.NewVector()
	p.usesPool = true
	p.transfer(load, x, fmt.Sprintf("%d(%s)", 8*slices.Index(p.constants, bits), pool), 16)
	return x
}
