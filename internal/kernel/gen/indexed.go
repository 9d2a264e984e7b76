package main

import (
	"fmt"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

// indexedPanels emits the inner routines of convolutions.
func (e *emitter) indexedPanels() { e.everyWidth("indexedPanel", e.indexedPanel) }

// An indexedEmitter writes an indexed panel. Each row of a tile needs a register
// for its address, so little else stays in one.
type indexedEmitter struct {
	panelEmitter
	done              integer // rows
	bStride, termsEnd machine.Operand
}

func (e *emitter) indexedPanel(vectors int, ragged bool) {
	p := indexedEmitter{panelEmitter: e.newPanel(vectors, ragged), done: e.fresh(immediate(0))}
	p.bStride, p.termsEnd = e.Park(e.stride(e.panelField("bStride"), e.size)), e.Park(e.endOf(e.panelField("terms")))

	rows := e.integer(e.panelField("aRows").Len())
	for _, height := range []int{e.tileRows[vectors-1], 4, 1} {
		label := fmt.Sprint("rows", height)
		e.countDown(label, rows, height, func() {
			sums := p.multiply(label, height)
			p.finish(label, sums)
			e.increase(p.done, immediate(height))
		})
	}
	e.Return()
}

// rows returns the addresses of the tile's rows of a matrix, from their table.
func (p indexedEmitter) rows(matrix string, height int) []integer {
	base, table := p.integer(p.panelField(matrix).Base()), p.integer(p.panelField(matrix+"Rows").Base())
	rows := make([]integer, height)
	for i := range rows {
		rows[i] = p.fresh(address{Base: table, Index: p.done, Scale: 8, Offset: 8 * i})
		p.Locate(rows[i], address{Base: base, Index: rows[i], Scale: p.size})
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
	b, terms := p.integer(p.panelField("b").Base()), p.integer(p.panelField("terms").Base())
	p.Label(label + "_multiply")
	term := p.fresh(address{Base: terms})
	p.addOuterProduct(sums, b, func(i int) address { return address{Base: a[i], Index: term, Scale: p.size} })
	p.increase(b, p.bStride)
	p.increase(terms, immediate(8))
	p.JumpIf(terms, notEqual, p.termsEnd, label+"_multiply")
	return sums
}

// finish stores the tile. It adds to c one row at a time, since rows may overlap.
func (p indexedEmitter) finish(label string, sums []value) {
	c := p.rows("c", len(sums))
	p.JumpIfFlag(place(p.panelField("accumulate")), false, label+"_rectify")
	for i, row := range sums {
		for j, old := range p.loadRow(c[i]) {
			p.Apply(row[j], row[j], machine.Add, old)
		}
		p.storeRow(row, c[i])
	}
	p.JumpIfFlag(place(p.panelField("rectify")), false, label+"_stored")
	p.Label(label + "_rectify")
	p.rectify(label, sums)
	for i, row := range sums {
		p.storeRow(row, c[i])
	}
	p.Label(label + "_stored")
}
