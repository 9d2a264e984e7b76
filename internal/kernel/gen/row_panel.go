package main

import (
	"fmt"
	"strings"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

// rowPanels emits the panels that are wider than those of panels, if the machine has what they need.
func (e *emitter) rowPanels() {
	m, ok := e.Machine.(machine.Bits)
	if !ok {
		return
	}
	e.markNonzero(m)
	var pairs strings.Builder
	for vectors := len(e.tileRows) + 1; vectors <= int(e.kernelConstant("widestRowPanel")); vectors++ {
		pairs.WriteString(e.pair("rowPanel", vectors, "(p panel[T], terms []uint64)", func(vectors int, ragged bool) {
			e.rowPanel(m, vectors, ragged)
		}))
	}
	e.list("rowPanels", fmt.Sprintf("[]panelPair[func(panel[%s], []uint64)]{\n%s}", e.typeName(), &pairs))
}

// markNonzero goes along each row from its end, so that the bits of each vector push the earlier ones up.
func (e *emitter) markNonzero(m machine.Bits) {
	e.routine("markNonzero", "(dst []uint64, a []T, cols, stride int)")
	dst, a, stride := e.integer(e.param("dst").Base()), e.integer(e.param("a").Base()), e.stride(e.param("stride"), e.size)
	ragged, whole := e.integer(e.param("cols")), e.integer(e.param("cols"))
	e.Update(ragged, machine.KeepBits, immediate(e.lanes()-1))
	e.Update(whole, machine.Minus, ragged)
	last, zero := e.FirstLanes(ragged, e.size), e.constant(0)[0]

	e.countDown("rows", e.integer(e.length()), 1, func() {
		bits, left := e.fresh(immediate(0)), e.fresh(whole)
		mark := func(offset int, within mask) {
			x := e.Load(address{Base: a, Index: left, Scale: e.size, Offset: offset}, e.size, within)
			e.Update(bits, machine.ShiftLeft, immediate(e.lanes()))
			e.increase(bits, m.LanesWhere(x, notEqual, zero))
		}
		e.ifNonzero("rest", ragged, func() { mark(0, last) })
		e.countDown("vectors", left, e.lanes(), func() { mark(-e.bytes, everyLane) })
		e.StoreInteger(bits, address{Base: dst})
		e.increase(dst, immediate(8))
		e.increase(a, stride)
	})
	e.Return()
}

// rowPanel is a panel whose tile is a single row, since each row has terms of its own.
func (e *emitter) rowPanel(m machine.Bits, vectors int, ragged bool) {
	p := e.newPanel(vectors, ragged)
	p.loadOperands()
	b, terms := e.integer(e.panelField("b").Base()), e.integer(e.param("terms").Base())
	e.countDown("rows", e.integer(e.panelField("m")), 1, func() {
		sums, bits := p.loadTile(1), e.fresh(address{Base: terms})
		e.ifNonzero("terms", bits, func() {
			e.Label("terms")
			l := m.TakeLowestBit(bits)
			inA := e.fresh(l)
			e.Update(inA, machine.Times, p.aCol)
			factor := e.Broadcast(address{Base: p.a, Index: inA, Scale: 1})
			e.Update(l, machine.Times, p.bStride)
			e.increase(l, b)
			for j, sum := range sums[0] {
				if inB := (address{Base: l, Offset: j * e.bytes}); p.masks[j] == everyLane {
					m.AccumulateFrom(sum, factor, inB)
				} else {
					e.Accumulate(sum, factor, e.Load(inB, e.size, p.masks[j]))
				}
			}
			e.JumpIf(bits, notEqual, immediate(0), "terms")
		})
		p.finishTile("rows", sums)
		e.increase(p.a, p.aRow)
		e.increase(terms, immediate(8))
	})
	e.Return()
}
