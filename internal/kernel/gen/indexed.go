package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// indexedPanels emits the inner routines of convolutions.
func (e *emitter) indexedPanels() { e.everyWidth("indexedPanel", e.indexedPanel) }

// An indexedEmitter writes an indexed panel. Each row of a tile needs a register
// for its address, so little else stays in one.
type indexedEmitter struct {
	panelEmitter
	done              reg.GPVirtual // rows
	bStride, termsEnd operand.Mem
}

func (e *emitter) indexedPanel(vectors int, ragged bool) {
	p := indexedEmitter{panelEmitter: e.newPanel(vectors, ragged), done: e.GP64(), bStride: e.AllocLocal(8), termsEnd: e.AllocLocal(8)}
	e.MOVQ(e.stride(e.panelField("bStride"), e.size), p.bStride)
	e.MOVQ(e.endOf(e.panelField("terms")), p.termsEnd)
	e.XORQ(p.done, p.done)

	rows := e.integer(e.panelField("aRows").Len())
	for _, height := range []int{e.tileRows[vectors-1], 4, 1} {
		label := fmt.Sprint("rows", height)
		e.countDown(label, rows, height, func() {
			sums := p.multiply(label, height)
			p.finish(label, sums)
			e.ADDQ(operand.U32(height), p.done)
		})
	}
	e.end()
}

// rows returns the addresses of the tile's rows of a matrix, from their table.
func (p indexedEmitter) rows(matrix string, height int) []reg.GPVirtual {
	base, table := p.integer(p.panelField(matrix).Base()), p.integer(p.panelField(matrix+"Rows").Base())
	rows := make([]reg.GPVirtual, height)
	for i := range rows {
		rows[i] = p.GP64()
		p.MOVQ(operand.Mem{Base: table, Index: p.done, Scale: 8, Disp: 8 * i}, rows[i])
		p.LEAQ(operand.Mem{Base: base, Index: rows[i], Scale: uint8(p.size)}, rows[i])
	}
	return rows
}

func (p indexedEmitter) multiply(label string, height int) []value {
	p.Comment(fmt.Sprintf("A tile of %d × %d vectors.", height, len(p.masks)))
	sums, start := make([]value, height), p.integer(p.panelField("start").Base())
	for i := range sums {
		sums[i] = p.loadRow(start)
	}
	a := p.rows("a", height)
	b, terms, term := p.integer(p.panelField("b").Base()), p.integer(p.panelField("terms").Base()), p.GP64()
	p.Label(label + "_multiply")
	p.MOVQ(operand.Mem{Base: terms}, term)
	p.addOuterProduct(sums, b, func(i int) operand.Mem { return operand.Mem{Base: a[i], Index: term, Scale: uint8(p.size)} })
	p.ADDQ(p.bStride, b)
	p.ADDQ(operand.U8(8), terms)
	p.CMPQ(terms, p.termsEnd)
	p.JNE(operand.LabelRef(label + "_multiply"))
	return sums
}

// finish stores the tile. It adds to c one row at a time, since rows may overlap.
func (p indexedEmitter) finish(label string, sums []value) {
	c := p.rows("c", len(sums))
	p.CMPB(address(p.panelField("accumulate")), operand.U8(0))
	p.JE(operand.LabelRef(label + "_rectify"))
	for i, row := range sums {
		for j, old := range p.loadRow(c[i]) {
			pick(p.emitter, p.VADDPS, p.VADDPD)(old, row[j], row[j])
		}
		p.storeRow(row, c[i])
	}
	p.CMPB(address(p.panelField("rectify")), operand.U8(0))
	p.JE(operand.LabelRef(label + "_stored"))
	p.Label(label + "_rectify")
	p.rectify(label, sums)
	for i, row := range sums {
		p.storeRow(row, c[i])
	}
	p.Label(label + "_stored")
}
