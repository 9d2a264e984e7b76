package arm

import (
	"fmt"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

// An opcode is an instruction on whole vectors. Its word is from the Arm Architecture
// Reference Manual, for lanes of 32 bits.
type opcode struct {
	name    string
	word    uint32
	bitwise bool // it has no lanes
}

var (
	fmla  = opcode{name: "fmla", word: 0x4e20cc00}
	fsqrt = opcode{name: "fsqrt", word: 0x6ea1f800}
	faddp = opcode{name: "faddp", word: 0x6e20d400}
	fcmeq = opcode{name: "fcmeq", word: 0x4e20e400}
	fcmge = opcode{name: "fcmge", word: 0x6e20e400}
	fcmgt = opcode{name: "fcmgt", word: 0x6ea0e400}
	zip1  = opcode{name: "zip1", word: 0x4e803800}
	zip2  = opcode{name: "zip2", word: 0x4e807800}
	bic   = opcode{name: "bic", word: 0x4e601c00, bitwise: true}
	bsl   = opcode{name: "bsl", word: 0x6e601c00, bitwise: true}

	opcodes = map[machine.VectorOp]opcode{
		machine.Add:     {name: "fadd", word: 0x4e20d400},
		machine.Sub:     {name: "fsub", word: 0x4ea0d400},
		machine.Mul:     {name: "fmul", word: 0x6e20dc00},
		machine.Div:     {name: "fdiv", word: 0x6e20fc00},
		machine.Max:     {name: "fmax", word: 0x4e20f400},
		machine.Min:     {name: "fmin", word: 0x4ea0f400},
		machine.And:     {name: "and", word: 0x4e201c00, bitwise: true},
		machine.Or:      {name: "orr", word: 0x4ea01c00, bitwise: true},
		machine.AddBits: {name: "add", word: 0x4ea08400},
	}
)

// encode adds an instruction as a word. A register is written v{%d}.
func (p *processor) encode(word uint32, format string, values ...any) {
	p.lines = append(p.lines, line{word: word, text: fmt.Sprintf(format, values...)})
}

// lanes and firstLane return Arm's names for the lanes of the current function.
func (p *processor) lanes() string     { return map[int]string{4: "4s", 8: "2d"}[p.lane] }
func (p *processor) firstLane() string { return map[int]string{4: "s[0]", 8: "d[0]"}[p.lane] }

// precision returns the bit that sets an instruction's lanes to 64 bits, if they are.
func (p *processor) precision() uint32 { return uint32(p.lane/8) << 22 }

func (p *processor) do(op opcode, dst machine.Vector, sources ...machine.Vector) {
	word, lanes := op.word|p.precision(), p.lanes()
	if op.bitwise {
		word, lanes = op.word, "16b"
	}
	text := fmt.Sprintf("%s v{%d}.%s", op.name, dst, lanes)
	for _, x := range sources {
		text += fmt.Sprintf(", v{%d}.%s", x, lanes)
	}
	p.encode(word, "%s", text)
}

// result emits an instruction whose destination is a new vector.
func (p *processor) result(op opcode, sources ...machine.Vector) machine.Vector {
	r := p.NewVector()
	p.do(op, r, sources...)
	return r
}

func (p *processor) NewVector() machine.Vector { return machine.Vector(p.newRegister(true)) }

func (p *processor) Copy(dst, x machine.Vector) {
	p.Apply(dst, x, machine.Or, x)
	p.lines[len(p.lines)-1].isCopy = true
}

func (p *processor) Apply(dst, x machine.Vector, op machine.VectorOp, y machine.Vector) {
	p.do(opcodes[op], dst, x, y)
}

func (p *processor) Sqrt(x machine.Vector) machine.Vector { return p.result(fsqrt, x) }

func (p *processor) Shift(x machine.Vector, bits int) machine.Vector {
	r, name, word := p.NewVector(), "shl", 0x4f005400|uint32(8*p.lane+bits)<<16
	if bits < 0 {
		name, word, bits = "ushr", 0x6f000400|uint32(16*p.lane+bits)<<16, -bits
	}
	p.encode(word, "%s v{%d}.%s, v{%d}.%[3]s, #%[5]d", name, r, p.lanes(), x, bits)
	return r
}

func (p *processor) Accumulate(sum, x, y machine.Vector) { p.do(fmla, sum, x, y) }

func (p *processor) AccumulateRow(sums, row []machine.Vector, factor machine.Address) {
	x := p.loadFirstLane(factor)
	for j, sum := range sums {
		p.encode(0x4f801000|p.precision(), "fmla v{%d}.%s, v{%d}.%[2]s, v{%[4]d}.%s", sum, p.lanes(), row[j], x, p.firstLane())
	}
}

func (p *processor) Horner(sum, x, c machine.Vector) machine.Vector {
	r := p.NewVector()
	p.Copy(r, c)
	p.Accumulate(r, sum, x)
	return r
}

// compare returns the vector whose bits are set where a comparison holds or, if negated
// is set, where it does not.
func (p *processor) compare(x machine.Vector, is machine.Comparison, y machine.Vector) (bits machine.Vector, negated bool) {
	if negated = is >= machine.NotEqual; negated {
		is -= machine.NotEqual
	}
	return p.result(map[machine.Comparison]opcode{machine.Equal: fcmeq, machine.Less: fcmgt, machine.LessEqual: fcmge}[is], y, x), negated
}

func (p *processor) Where(x machine.Vector, is machine.Comparison, y, yes, no machine.Vector) machine.Vector {
	r, negated := p.compare(x, is, y)
	if negated {
		yes, no = no, yes
	}
	p.do(bsl, r, yes, no)
	return r
}

func (p *processor) KeepWhere(r, x machine.Vector, is machine.Comparison, y machine.Vector) {
	if bits, negated := p.compare(x, is, y); negated {
		p.do(bic, r, r, bits)
	} else {
		p.Apply(r, r, machine.And, bits)
	}
}

func (p *processor) Blend(m machine.Mask, yes, no machine.Vector) machine.Vector {
	r := p.expand(m)
	p.do(bsl, r, yes, no)
	return r
}
