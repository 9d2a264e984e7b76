// Package x86 is the [machine.Machine] for AVX2 and AVX-512. It leaves the choice of
// registers and the printing to avo.
package x86

import (
	"errors"
	"fmt"
	"log"
	"regexp"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

type processor struct {
	*build.Context
	bytes     int                    // in a vector
	constants map[string]operand.Mem // by symbol
	ramp      operand.Mem            // a vector of set bits, then a vector of clear bits

	lane      int                         // bytes, in the current function
	registers []reg.Register              // by their number in the current function
	counts    map[machine.Mask]operand.Op // where the number of lanes in each of its masks is, under AVX2
	pieces    int                         // the labels that storePieces has made in it
}

// New returns the machine whose vectors have 32 bytes, for AVX2, or 64, for AVX-512.
func New(bytes int) machine.Machine {
	p := &processor{Context: build.NewContext(), bytes: bytes, constants: make(map[string]operand.Mem)}
	p.ConstraintExpr("!purego")
	p.ramp = p.StaticGlobal("ramp")
	p.DataAttributes(attr.RODATA | attr.NOPTR)
	for _, word := range []operand.U64{1<<64 - 1, 0} {
		for range bytes / 8 {
			p.AppendDatum(word)
		}
	}
	return p
}

func (p *processor) isAVX512() bool { return p.bytes == 64 }

// pick chooses between the float32 and the float64 form of something.
func pick[F any](p *processor, single, double F) F {
	if p.lane == 4 {
		return single
	}
	return double
}

// number gives a register its number.
func number[R ~int](p *processor, r reg.Register) R {
	p.registers = append(p.registers, r)
	return R(len(p.registers) - 1)
}

func (p *processor) Assembly() ([]byte, error) {
	file, err := p.Result()
	if err != nil {
		build.LogError(log.Default(), err, 10)
		return nil, errors.New("invalid instructions")
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	assembly, err := printer.NewGoAsm(printer.Config{Name: "gen", Pkg: "kernel"}).Print(file)
	for function := range strings.SplitSeq(string(assembly), "// func ") {
		if found := onlyAVX512.FindString(function); !p.isAVX512() && found != "" {
			name, _, _ := strings.Cut(function, "(")
			return nil, fmt.Errorf("%s needs %s, which the instruction set lacks", name, found)
		}
	}
	return assembly, err
}

// onlyAVX512 matches what AVX2 code must not contain. When 16 registers are too
// few, avo takes the upper 16 without a word, and the tests still pass on any
// processor that has them.
var onlyAVX512 = regexp.MustCompile(`AVX512\w+|\b[XY](1[6-9]|[23]\d)\b`)

func (p *processor) Begin(name string, signature *gotypes.Signature, lane int) {
	p.lane, p.registers, p.counts, p.pieces = lane, []reg.Register{nil}, make(map[machine.Mask]operand.Op), 0
	p.Function(name)
	p.Attributes(attr.NOSPLIT)
	p.Signature(signature)
}

func (p *processor) Return() {
	p.VZEROUPPER()
	p.RET()
}

func (p *processor) Jump(label string) { p.JMP(operand.LabelRef(label)) }

func (p *processor) JumpIf(x machine.Operand, is machine.Comparison, y machine.Operand, label string) {
	p.CMPQ(p.operand(x), p.operand(y))
	map[machine.Comparison]func(operand.Op){
		machine.Equal: p.JE, machine.Less: p.JL, machine.LessEqual: p.JLE,
		machine.NotEqual: p.JNE, machine.NotLess: p.JGE, machine.NotLessEqual: p.JG,
	}[is](operand.LabelRef(label))
}

func (p *processor) JumpIfFlag(flag machine.Address, value bool, label string) {
	p.CMPB(p.memory(flag), operand.U8(0))
	if value {
		p.JNE(operand.LabelRef(label))
	} else {
		p.JE(operand.LabelRef(label))
	}
}

func (p *processor) Repeat(count machine.Integer, label string) {
	p.DECQ(p.registers[count])
	p.JNZ(operand.LabelRef(label))
}
