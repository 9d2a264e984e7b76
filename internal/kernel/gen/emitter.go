package main

import (
	"fmt"
	"go/constant"
	"go/token"
	"go/types"
	"log"
	"math/bits"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A unit is the assembly file of one instruction set, as it is being written.
type unit struct {
	*build.Context
	*isa
	kernel *types.Package

	table     strings.Builder        // the Go literal that lists the routines
	constants map[string]operand.Mem // by symbol
	ramp      operand.Mem            // a vector of set bits, then a vector of clear bits
}

func newUnit(set *isa, kernel *types.Package) *unit {
	u := &unit{Context: build.NewContext(), isa: set, kernel: kernel, constants: make(map[string]operand.Mem)}
	u.ConstraintExpr("!purego")
	u.ramp = u.StaticGlobal("ramp")
	u.DataAttributes(attr.RODATA | attr.NOPTR)
	for _, word := range []operand.U64{1<<64 - 1, 0} {
		for range set.bytes / 8 {
			u.AppendDatum(word)
		}
	}
	return u
}

// An emitter writes the routines of one precision.
type emitter struct {
	*unit
	element int // bytes in the T of routines[T]
	size    int // bytes in a lane: the same, except in conversions

	signature *types.Signature // of the current function
	width     int              // registers in a value
}

// An instruction emits itself, with its operands in Go's order: destination last.
type instruction = func(...operand.Op)

// pick chooses between the float32 and the float64 form of something.
func pick[F any](e *emitter, single, double F) F {
	if e.size == 4 {
		return single
	}
	return double
}

func (e *emitter) typeName() string { return fmt.Sprint("float", 8*e.element) }

func (e *emitter) lanes() int { return e.bytes / e.size }

// begin starts a function, and returns its full name. In signature, T stands
// for the element type.
func (e *emitter) begin(name, signature string) string {
	name = fmt.Sprint(name, e.name, "F", 8*e.element)
	expression := "func" + strings.ReplaceAll(signature, "T", e.typeName())
	parsed, err := types.Eval(token.NewFileSet(), e.kernel, token.NoPos, expression)
	if err != nil {
		log.Fatalf("%s: %v", name, err)
	}
	e.signature, e.width = parsed.Type.(*types.Signature), 1
	e.Function(name)
	e.Attributes(attr.NOSPLIT)
	e.Signature(gotypes.NewSignature(e.kernel, e.signature))
	return name
}

// routine starts the function that goes in a field of routines[T].
func (e *emitter) routine(field, signature string) { e.list(field, e.begin(field, signature)) }

// list sets a field of routines[T].
func (e *emitter) list(field string, value any) { fmt.Fprintf(&e.table, "%s: %v,\n", field, value) }

// end returns from the current function.
func (e *emitter) end() {
	e.VZEROUPPER()
	e.RET()
}

// integer loads an integer or a pointer from the arguments.
func (e *emitter) integer(c gotypes.Component) reg.GPVirtual {
	r := e.GP64()
	e.Load(c, r)
	return r
}

// stride loads a number of elements from the arguments, and returns it in bytes.
func (e *emitter) stride(c gotypes.Component, size int) reg.GPVirtual {
	r := e.integer(c)
	e.SHLQ(operand.U8(bits.TrailingZeros(uint(size))), r)
	return r
}

// endOf returns the address just after an argument that is a slice of int.
func (e *emitter) endOf(table gotypes.Component) reg.GPVirtual {
	end := e.stride(table.Len(), 8)
	e.ADDQ(address(table.Base()), end)
	return end
}

// address returns where an argument is.
func address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return basic.Addr
}

// A rowWalker addresses up to eight rows of a matrix with few registers.
type rowWalker struct {
	bases           []reg.GPVirtual // of rows 0 and 4
	stride, stride3 reg.GPVirtual
}

// walk returns a walker over rows rows, the first of which is at first.
func (e *emitter) walk(first, stride reg.GPVirtual, rows int) rowWalker {
	w := rowWalker{bases: []reg.GPVirtual{e.GP64()}, stride: stride}
	e.MOVQ(first, w.bases[0])
	if rows > 3 {
		w.stride3 = e.GP64()
		e.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, w.stride3)
	}
	if rows > 4 {
		w.bases = append(w.bases, e.GP64())
		e.LEAQ(operand.Mem{Base: first, Index: stride, Scale: 4}, w.bases[1])
	}
	return w
}

func (w rowWalker) row(i int) operand.Mem {
	m := operand.Mem{Base: w.bases[i/4]}
	switch i % 4 {
	case 1, 2:
		return m.Idx(w.stride, uint8(i%4))
	case 3:
		return m.Idx(w.stride3, 1)
	}
	return m
}

// advance moves a walker along its rows.
func (e *emitter) advance(w rowWalker, bytes operand.Op) {
	for _, base := range w.bases {
		e.ADDQ(bytes, base)
	}
}

// skipRows moves a pointer down a matrix.
func (e *emitter) skipRows(pointer, stride reg.GPVirtual, rows int) {
	bytes := e.GP64()
	e.IMUL3Q(operand.U32(rows), stride, bytes)
	e.ADDQ(bytes, pointer)
}

// countDown emits
//
//	for ; count >= step; count -= step { body() }
func (e *emitter) countDown(label string, count reg.GPVirtual, step int, body func()) {
	e.CMPQ(count, operand.U32(step))
	e.JL(operand.LabelRef(label + "_done"))
	e.Label(label)
	body()
	e.SUBQ(operand.U32(step), count)
	e.CMPQ(count, operand.U32(step))
	e.JGE(operand.LabelRef(label))
	e.Label(label + "_done")
}

// ifNonzero emits
//
//	if count != 0 { body() }
func (e *emitter) ifNonzero(label string, count reg.GPVirtual, body func()) {
	e.TESTQ(count, count)
	e.JZ(operand.LabelRef(label + "_done"))
	body()
	e.Label(label + "_done")
}

// kernelConstant returns the value of a constant of package kernel.
func (e *emitter) kernelConstant(name string) float64 {
	x, _ := constant.Float64Val(e.kernel.Scope().Lookup(name).(*types.Const).Val())
	return x
}
