package main

import (
	"math/bits"

	"github.com/mmcloughlin/avo/gotypes"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

// fresh returns a new register that holds x.
func (e *emitter) fresh(x machine.Operand) integer {
	r := e.NewInteger()
	e.Set(r, x)
	return r
}

// integer loads an integer or a pointer from the arguments.
func (e *emitter) integer(c gotypes.Component) integer { return e.fresh(place(c)) }

// increase emits r += x.
func (e *emitter) increase(r integer, x machine.Operand) { e.Update(r, machine.Plus, x) }

// stride loads a number of elements from the arguments, and returns it in bytes.
func (e *emitter) stride(c gotypes.Component, size int) integer {
	r := e.integer(c)
	e.Update(r, machine.ShiftLeft, immediate(bits.TrailingZeros(uint(size))))
	return r
}

// endOf returns the address just after an argument that is a slice of int.
func (e *emitter) endOf(table gotypes.Component) integer {
	end := e.stride(table.Len(), 8)
	e.increase(end, place(table.Base()))
	return end
}

// locate returns a new register that holds base + index·scale.
func (e *emitter) locate(base, index integer, scale int) integer {
	r := e.NewInteger()
	e.Locate(r, address{Base: base, Index: index, Scale: scale})
	return r
}

// A rowWalker goes along up to eight rows of a matrix at once.
type rowWalker struct {
	rows   []address
	moving []integer // the registers that change on the way
}

// walk returns a walker over rows rows, the first of which is at first.
func (e *emitter) walk(first, stride integer, rows int) (w rowWalker) {
	if e.isa == neon {
		// There are registers enough for a base in each row, and they share an offset.
		w.moving = []integer{e.fresh(immediate(0))}
		for i := range rows {
			if i > 0 {
				first = e.locate(first, stride, 1)
			}
			w.rows = append(w.rows, address{Base: first, Index: w.moving[0], Scale: 1})
		}
		return w
	}
	// Four rows share a base.
	w.moving = []integer{e.fresh(first)}
	var stride3 integer
	if rows > 3 {
		stride3 = e.locate(stride, stride, 2)
	}
	if rows > 4 {
		w.moving = append(w.moving, e.locate(first, stride, 4))
	}
	for i := range rows {
		row := []address{{}, {Index: stride, Scale: 1}, {Index: stride, Scale: 2}, {Index: stride3, Scale: 1}}[i%4]
		row.Base = w.moving[i/4]
		w.rows = append(w.rows, row)
	}
	return w
}

// advance moves a walker along its rows.
func (e *emitter) advance(w rowWalker, bytes machine.Operand) {
	for _, r := range w.moving {
		e.increase(r, bytes)
	}
}

// skipRows moves a pointer down a matrix.
func (e *emitter) skipRows(pointer, stride integer, rows int) {
	bytes := e.fresh(stride)
	e.Update(bytes, machine.Times, immediate(rows))
	e.increase(pointer, bytes)
}

// countDown emits
//
//	for ; count >= step; count -= step { body() }
func (e *emitter) countDown(label string, count integer, step int, body func()) {
	e.JumpIf(count, machine.Less, immediate(step), label+"_done")
	e.Label(label)
	body()
	e.Update(count, machine.Minus, immediate(step))
	e.JumpIf(count, machine.NotLess, immediate(step), label)
	e.Label(label + "_done")
}

// ifNonzero emits
//
//	if count != 0 { body() }
func (e *emitter) ifNonzero(label string, count integer, body func()) {
	e.JumpIf(count, machine.Equal, immediate(0), label+"_done")
	body()
	e.Label(label + "_done")
}
