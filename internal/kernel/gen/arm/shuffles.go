package arm

import "github.com/nestgrad/nestgrad/internal/kernel/gen/machine"

func (p *processor) BringDown(x machine.Vector, bytes int) machine.Vector {
	r := p.NewVector()
	p.encode(0x6e000000|uint32(bytes)<<11, "ext v{%d}.16b, v{%d}.16b, v{%[2]d}.16b, #%d", r, x, bytes)
	return r
}

func (p *processor) AddTotals(dst machine.Address, sums []machine.Vector) {
	bytes := min(16, len(sums)*p.lane)
	// Add neighbouring lanes, until each row has one.
	for lanes := 16 / p.lane; lanes > 1; lanes /= 2 {
		var next []machine.Vector
		for i := 0; i < len(sums); i += 2 {
			next = append(next, p.result(faddp, sums[i], sums[min(i+1, len(sums)-1)]))
		}
		sums = next
	}
	for _, totals := range sums {
		old, at := p.NewVector(), p.memory(dst, bytes)
		p.transfer(load, old, at, bytes)
		p.Apply(totals, totals, machine.Add, old)
		p.transfer(store, totals, at, bytes)
		dst.Offset += bytes
	}
}

func (p *processor) LoadHalves(first, second machine.Address, size int) (halves []machine.Vector) {
	for _, from := range []machine.Address{first, second} {
		x := p.Load(from, p.lane, 0)
		if size != p.lane {
			from.Offset += 16
			x = p.narrow(x)
			p.encode(0x4e616800, "fcvtn2 v{%d}.4s, v{%d}.2d", x, p.Load(from, p.lane, 0))
		}
		halves = append(halves, x)
	}
	return halves
}

func (p *processor) Riffle(x, y machine.Vector) (low, high machine.Vector) {
	return p.result(zip1, x, y), p.result(zip2, x, y)
}
