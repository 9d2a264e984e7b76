package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// panels emits the inner routines of matrix products.
func (e *emitter) panels() {
	e.list("lanes", e.lanes())
	e.everyWidth("panel", e.panel)
}

// everyWidth emits two routines for each number of vectors, which take an operand
// of the given type. In the ragged one, the last vector is under a mask. That costs
// some processors as much as a multiply-add, so the whole one does without.
func (e *emitter) everyWidth(operand string, body func(vectors int, ragged bool)) {
	var pairs strings.Builder
	for i := range e.tileRows {
		emit := func(kind string) string {
			name := e.begin(fmt.Sprint(operand, i+1, kind), "(p "+operand+"[T])")
			body(i+1, kind == "Ragged")
			return name
		}
		fmt.Fprintf(&pairs, "{%s, %s},\n", emit("Whole"), emit("Ragged"))
	}
	e.list(operand+"s", fmt.Sprintf("[]panelPair[%s[%s]]{\n%s}", operand, e.typeName(), &pairs))
}

// A panelEmitter holds the registers that live through a whole panel. The
// pointers are to the first row not yet done, and the strides are in bytes.
type panelEmitter struct {
	*emitter
	masks []mask // for each vector of a row

	c, a, start                  reg.GPVirtual
	cStride, aRow, aCol, bStride reg.GPVirtual
}

func (e *emitter) panelField(name string) gotypes.Component { return e.Param("p").Field(name) }

func (e *emitter) newPanel(vectors int, ragged bool) panelEmitter {
	p := panelEmitter{emitter: e, masks: make([]mask, vectors)}
	if ragged {
		count := e.integer(e.panelField("n"))
		e.SUBQ(operand.U32((vectors-1)*e.lanes()), count)
		p.masks[vectors-1] = e.firstLanes(count, e.size)
	}
	return p
}

// panel goes down a panel in tiles as tall as the registers allow, and then in
// ever shorter ones.
func (e *emitter) panel(vectors int, ragged bool) {
	p := e.newPanel(vectors, ragged)
	pointer := func(name string) reg.GPVirtual { return e.integer(e.panelField(name).Base()) }
	stride := func(name string) reg.GPVirtual { return e.stride(e.panelField(name), e.size) }
	p.c, p.a, p.start = pointer("c"), pointer("a"), pointer("start")
	p.cStride, p.aRow, p.aCol, p.bStride = stride("cStride"), stride("aRow"), stride("aCol"), stride("bStride")

	rows := e.integer(e.panelField("m"))
	for _, height := range []int{e.tileRows[vectors-1], 4, 2, 1} {
		label := fmt.Sprint("rows", height)
		e.countDown(label, rows, height, func() {
			sums := p.loadTile(height)
			p.multiply(label, sums)
			p.gate(label, sums)
			p.rectify(label, sums)
			p.storeTile(sums)
		})
	}
	e.end()
}

func (p panelEmitter) loadRow(pointer reg.GPVirtual) value {
	row := make(value, len(p.masks))
	for j, m := range p.masks {
		row[j] = p.load(operand.Mem{Base: pointer, Disp: j * p.bytes}, p.size, m)
	}
	return row
}

func (p panelEmitter) storeRow(row value, pointer reg.GPVirtual) {
	for j, sum := range row {
		p.store(sum, operand.Mem{Base: pointer, Disp: j * p.bytes}, p.size, p.masks[j])
	}
}

func (p panelEmitter) loadTile(height int) []value {
	p.Comment(fmt.Sprintf("A tile of %d × %d vectors.", height, len(p.masks)))
	stride := p.stride(p.panelField("startStride"), p.size)
	sums := make([]value, height)
	for i := range sums {
		sums[i] = p.loadRow(p.start)
		p.ADDQ(stride, p.start)
	}
	return sums
}

// multiply adds to the tile, for each l, column l of a times row l of b. This
// loop is where training spends its time.
func (p panelEmitter) multiply(label string, sums []value) {
	a := p.walk(p.a, p.aRow, len(sums))
	b, depth := p.integer(p.panelField("b").Base()), p.integer(p.panelField("k"))
	p.Label(label + "_multiply")
	p.addOuterProduct(sums, b, a.row)
	p.advance(a, p.aCol)
	p.ADDQ(p.bStride, b)
	p.DECQ(depth)
	p.JNZ(operand.LabelRef(label + "_multiply"))
	p.skipRows(p.a, p.aRow, len(sums))
}

// addOuterProduct adds to each row i of the tile the row at b, times the number
// at factor(i).
func (p panelEmitter) addOuterProduct(sums []value, b reg.GPVirtual, factor func(i int) operand.Mem) {
	row := p.loadRow(b)
	for i := range sums {
		x := p.broadcast(factor(i))[0]
		for j, sum := range sums[i] {
			p.accumulate(sum, x, row[j])
		}
	}
}

// gate applies the gate to the tile, if there is one, and then skips to the store.
func (p panelEmitter) gate(label string, sums []value) {
	p.CMPQ(address(p.panelField("gate").Len()), operand.U8(0))
	p.JE(operand.LabelRef(label + "_ungated"))
	gate := p.integer(p.panelField("gate").Base())
	p.ADDQ(p.c, gate)
	p.SUBQ(address(p.panelField("c").Base()), gate)
	apply := func(f func(sum, g reg.VecVirtual)) {
		for _, row := range sums {
			for j, sum := range row {
				f(sum, p.load(operand.Mem{Base: gate, Disp: j * p.bytes}, p.size, p.masks[j]))
			}
			p.ADDQ(p.cStride, gate)
		}
		p.JMP(operand.LabelRef(label + "_store"))
	}
	p.CMPB(address(p.panelField("rectify")), operand.U8(0))
	p.JNE(operand.LabelRef(label + "_mask"))
	apply(func(sum, g reg.VecVirtual) { pick(p.emitter, p.VMULPS, p.VMULPD)(g, sum, sum) })
	p.Label(label + "_mask")
	zero := p.constant(0)[0]
	apply(func(sum, g reg.VecVirtual) { p.keepWhere(sum, g, above, zero) })
	p.Label(label + "_ungated")
}

func (p panelEmitter) rectify(label string, sums []value) {
	p.CMPB(address(p.panelField("rectify")), operand.U8(0))
	p.JE(operand.LabelRef(label + "_store"))
	zero := p.constant(0)[0]
	for _, row := range sums {
		for _, sum := range row {
			pick(p.emitter, p.VMAXPS, p.VMAXPD)(sum, zero, sum)
		}
	}
	p.Label(label + "_store")
}

func (p panelEmitter) storeTile(sums []value) {
	for _, row := range sums {
		p.storeRow(row, p.c)
		p.ADDQ(p.cStride, p.c)
	}
}

// peak emits a loop of nothing but independent multiply-adds, and returns from
// it the number of floating-point operations in a round.
func (e *emitter) peak() {
	const chains = 12 // more than latency × ports on any current processor
	e.routine("peak", "(rounds int) int")
	e.width = chains
	zero := e.constant(0)
	sums := e.clone(zero)
	e.countDown("rounds", e.integer(e.Param("rounds")), 1, func() {
		for _, sum := range sums {
			e.accumulate(sum, zero[0], zero[0])
		}
	})
	e.MOVQ(operand.U32(2*chains*e.lanes()), address(e.ReturnIndex(0)))
	e.end()
}
